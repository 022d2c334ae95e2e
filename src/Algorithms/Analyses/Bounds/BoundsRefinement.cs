using Flowrel.Execution;
using Flowrel.Methods.Bounds;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Shares the effort at one demand among its provers. Those whose last step narrowed the gap get most of it.</summary>
/// <param name="method">The name of one method, or null for all that suit the problem.</param>
/// <param name="begun">The pruned sweep of the level, if that has begun already.</param>
internal sealed class BoundsRefinement(LevelState level, BoundsGoal goal, string? method, PrunedProver? begun = null) : Refinement
{
    public const string Pruned = PrunedProver.Name, Frontier = "frontier", Ssd = "ssd", Paths = "paths";

    /// <summary><c>frontier</c> stands for both sweeps, and its results name the one that proved each bound.</summary>
    public static readonly MethodTable Methods = new(
        general: Ssd,
        new(Pruned, ProblemFeatures.Events),
        new(Frontier, ProblemFeatures.Events),
        new(Ssd, ProblemFeatures.Traffic | ProblemFeatures.Events),
        new(Paths, ProblemFeatures.Traffic | ProblemFeatures.Events));

    /// <summary>A step counts as helpful if it takes at least this share off the gap.</summary>
    private const double HelpfulShare = 0.03;

    /// <summary>
    /// Each unhelpful step in a row multiplies a prover's apparent cost by the penalty. The cap keeps it in the running, since its
    /// larger steps may yet help.
    /// </summary>
    private const double Penalty = 2, MaxPenalty = 12;

    /// <summary>On a plain network the decomposition seldom proves as much as the narrowed sweeps, so its work counts many times.</summary>
    private const double SsdHandicap = 8;

    private RankedProver[]? provers;
    private PrunedProver? whole;

    public LevelState Level => level;

    public override ReliabilityAnswer Answer => ReliabilityAnswer.Between(level.Proven, IsExact);

    public override double Spent => provers?.Sum(entry => entry.Prover.Spent) ?? 0;

    public override double SpentAfterNext => Spent + (Next() is { } next ? next.Prover.SpentAfterNext - next.Prover.Spent : 0);

    public override bool IsDone => goal.IsNarrow(level.Proven) || goal.Meets(level.Proven) is not null || IsExhausted;

    public override double Progress => goal.Progress(level.Proven);

    /// <summary>The method that has proven the best lower bound on R, which is the harder one.</summary>
    public string LowerBy => Leader(own => (own.FailsHigh, -own.WorksLow));

    /// <summary>The method that has proven the best upper bound on R.</summary>
    public string UpperBy => Leader(own => (-own.FailsLow, own.WorksHigh));

    /// <summary>The pruned sweep's own doubt says when it is exact. The worst case of its rounding is no measure of that.</summary>
    private bool IsClosed => whole is null && begun is null ? level.IsWithinRounding : level.IsClosed;

    private bool IsExact => IsClosed || begun?.IsExact == true || provers?.Any(entry => entry.Prover.IsExact) == true;

    private bool IsExhausted => IsExact || (provers is not null && Next() is null);

    public override RoundEnding Step(Session session)
    {
        if (provers is null)
        {
            provers = MakeProvers();
            // A certain outcome has been looked for if the sweep has begun. Without events, the decomposition's first step settles one.
            if (begun is null && (provers[0].Name != Ssd || level.Problem.HasEvents))
                return CertainOutcomeSearch.Prove(level, session);
        }
        RankedProver next = Next()!;
        double gapBefore = level.Proven.Gap;
        RoundEnding ending = next.Prover.Step(session);
        bool helped = level.Proven.Gap < (1 - HelpfulShare) * gapBefore;
        // The dense sweep says itself when its turn has come.
        if (next.Name != Frontier)
            next.Penalty = helped ? 1 : Math.Min(MaxPenalty, Penalty * next.Penalty);
        LimitMessage = next.Prover.LimitMessage ?? LimitMessage;
        return ending;
    }

    private RankedProver[] MakeProvers()
    {
        ProblemFeatures features = level.Problem.Features;
        Methods.Require(method, features);
        List<RankedProver> made = [];
        if (method is null or Pruned or Frontier && Methods.Takes(Pruned, features))
        {
            whole = begun ?? new PrunedProver(level, goal.WantedGap);
            made.Add(new(Pruned, whole));
            made.Add(new(Pruned, new NarrowedProver(level, optimistic: false), IsReserve: true));
            made.Add(new(Pruned, new NarrowedProver(level, optimistic: true), IsReserve: true));
            if (method != Pruned && AllCases.AreFew(level.Problem))
                made.Add(new(Frontier, new FrontierProver(level, whole)));
        }
        if (method is null or Ssd)
        {
            var decomposition = new DecompositionProver(level);
            made.Add(whole is null ? new(Ssd, decomposition) : new(Ssd, decomposition, IsReserve: true, SsdHandicap));
        }
        if (method == Paths || (method is null && whole is null))
        {
            made.Add(new(Paths, new PartialUnionProver(level, cuts: false)));
            made.Add(new(Paths, new PartialUnionProver(level, cuts: true)));
        }
        return [.. made];
    }

    private RankedProver? Next() => provers?
        .Where(entry => !entry.Prover.IsDone && (!entry.IsReserve || IsNeeded(entry)))
        .MinBy(entry => entry.Handicap * entry.Penalty * entry.Prover.SpentAfterNext);

    /// <summary>
    /// A reserve works on a network that is too wide. On a narrow one, only the decomposition can go on where the pruned sweep has met the
    /// limit on memory. It does so while it helps or is cheap, since it will seldom catch up.
    /// </summary>
    private bool IsNeeded(RankedProver reserve)
    {
        if (!whole!.IsNarrow)
            return whole.Spent > 0;
        return whole.IsDone && reserve.Name == Ssd && (reserve.Penalty < MaxPenalty || reserve.Prover.SpentAfterNext < WorkSteps.PerSecond);
    }

    /// <summary>The name of the method whose own bounds are the least weak.</summary>
    private string Leader(Func<ReliabilityBounds, (double, double)> weakness)
    {
        if (provers is not null)
            return provers.MinBy(entry => weakness(entry.Prover.OwnBounds))!.Name;
        return method is Pruned or Frontier || begun is not null ? Pruned : method ?? Ssd;
    }

    /// <param name="IsReserve">Whether it is only for where the pruned sweep of the whole network falls short.</param>
    /// <param name="Handicap">A lasting factor on its cost.</param>
    private sealed record RankedProver(string Name, Prover Prover, bool IsReserve = false, double Handicap = 1)
    {
        /// <summary>The factor on its cost when the next prover is chosen.</summary>
        public double Penalty { get; set; } = 1;
    }
}
