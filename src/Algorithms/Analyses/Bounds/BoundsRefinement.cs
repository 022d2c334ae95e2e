using Flowrel.Execution;
using Flowrel.Methods.Bounds;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Shares the effort at one demand among its provers. Those whose last step narrowed the gap get most of it.</summary>
/// <param name="method">The name of one method, or null for all that can take the problem.</param>
internal sealed class BoundsRefinement(LevelState level, BoundsGoal goal, string? method) : Refinement
{
    public const string Frontier = "frontier", Ssd = "ssd", Paths = "paths";

    public static readonly MethodTable<Func<LevelState, Prover[]>> Methods = new(
        general: Ssd,
        new(Frontier, ProblemFeatures.None, level =>
            [new CutSumProver(level), new FrontierProver(level, optimistic: false), new FrontierProver(level, optimistic: true)]),
        new(Ssd, ProblemFeatures.Traffic, level => [new DecompositionProver(level)]),
        new(Paths, ProblemFeatures.Traffic, level =>
            [new PartialUnionProver(level, cuts: false), new PartialUnionProver(level, cuts: true)]));

    /// <summary>A step counts as helpful if it takes at least this share off the gap.</summary>
    private const double HelpfulShare = 0.03;

    /// <summary>
    /// Each unhelpful step in a row multiplies a prover's apparent cost by the penalty. The cap keeps it in the running, since its
    /// larger steps may yet help.
    /// </summary>
    private const double Penalty = 2, MaxPenalty = 12;

    /// <summary>The decomposition comes first, since its first step is the cheapest and settles a certain outcome.</summary>
    private static readonly string[] AutoOrder = [Ssd, Frontier, Paths];

    private RankedProver[]? provers;

    public LevelState Level => level;

    public override ReliabilityAnswer Answer => ReliabilityAnswer.Between(level.Proven, IsExact);

    public override double Spent => provers?.Sum(entry => entry.Prover.Spent) ?? 0;

    public override double SpentAfterNext => Spent + (Next() is { } next ? next.Prover.SpentAfterNext - next.Prover.Spent : 0);

    public override bool IsDone => level.IsClosed || goal.IsNarrow(level.Proven) || goal.Meets(level.Proven) is not null || IsExhausted;

    public override double Progress => goal.Progress(level.Proven);

    /// <summary>The method that has proven the best lower bound on R, which is the harder one.</summary>
    public string LowerBy => Leader(own => (own.FailsHigh, -own.WorksLow));

    /// <summary>The method that has proven the best upper bound on R.</summary>
    public string UpperBy => Leader(own => (-own.FailsLow, own.WorksHigh));

    private bool IsExact => level.IsClosed || provers?.Any(entry => entry.Prover.IsExact) == true;

    private bool IsExhausted => provers is not null && (IsExact || Next() is null);

    public override RoundEnding Step(Session session)
    {
        if (provers is null)
            return Begin(session);
        RankedProver next = Next()!;
        double gapBefore = level.Proven.Gap;
        RoundEnding ending = next.Prover.Step(session);
        bool helped = level.Proven.Gap < (1 - HelpfulShare) * gapBefore;
        next.Penalty = helped ? 1 : Math.Min(MaxPenalty, Penalty * next.Penalty);
        LimitMessage = next.Prover.LimitMessage ?? LimitMessage;
        return ending;
    }

    /// <summary>Makes the provers and looks for a certain outcome, since bounds that allow for rounding never close on 0 or 1.</summary>
    private RoundEnding Begin(Session session)
    {
        ProblemFeatures features = level.Problem.Features;
        string[] names = method is not null ? [method] : Array.FindAll(AutoOrder, name => Methods.Takes(name, features));
        provers = [.. names.SelectMany(name => Methods.For(name, features)(level).Select(prover => new RankedProver(name, prover)))];
        if (names.Contains(Ssd))
            return Step(session);

        RoundOutcome outcome = session.TryRun("finding a first flow", new CertainOutcomeSearch(level.Problem));
        Chance certain = outcome.Tally.ReadChance();
        if (outcome.Ending == RoundEnding.Finished && certain.Works + certain.Fails > 0)
            level.Prove(ReliabilityBounds.Certain(certain.Works > 0));
        return outcome.Ending;
    }

    private RankedProver? Next() =>
        provers?.Where(entry => !entry.Prover.IsDone).MinBy(entry => entry.Penalty * entry.Prover.SpentAfterNext);

    /// <summary>The name of the method whose own bounds are the least weak.</summary>
    private string Leader(Func<ReliabilityBounds, (double, double)> weakness) =>
        provers?.MinBy(entry => weakness(entry.Prover.OwnBounds))!.Name ?? method ?? Ssd;

    private sealed record RankedProver(string Name, Prover Prover)
    {
        /// <summary>The factor on its cost when the next prover is chosen.</summary>
        public double Penalty { get; set; } = 1;
    }
}
