using Flowrel.Execution;
using Flowrel.Methods.Bounds;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>Shares the effort at one level among its provers. Those whose last step narrowed the gap get most of it.</summary>
internal sealed class BoundsRefinement(LevelState level, BoundsGoal goal, string? method) : Refinement
{
    public const string Frontier = "frontier", Ssd = "ssd", Paths = "paths";

    public static readonly MethodTable<Func<LevelState, Prover[]>> Methods = new(
        (Frontier, level =>
            [new CutSumProver(level), new FrontierProver(level, optimistic: false), new FrontierProver(level, optimistic: true)]),
        (Ssd, level => [new DecompositionProver(level)]),
        (Paths, level => [new PartialUnionProver(level, cuts: false), new PartialUnionProver(level, cuts: true)]));

    /// <summary>
    /// A step helps if it takes this share off the gap. A prover counts as costing more for each one in a row that has not.
    /// </summary>
    private const double Helpful = 0.03, Penalty = 2, MostPenalty = 12;

    private Entry[]? entries;

    public LevelState Level => level;

    public override double Spent => entries?.Sum(entry => entry.Prover.Spent) ?? 0;

    public override double Due => Spent + (Next() is { } next ? next.Prover.Due - next.Prover.Spent : 0);

    public override bool IsDone =>
        level.IsClosed || goal.IsNarrow(level.Proven) || goal.Meets(level.Proven) is not null || IsExhausted;

    public override double Progress => goal.Progress(level.Proven);

    /// <summary>Whether a method has given the exact value but for rounding.</summary>
    public bool IsExact => level.IsClosed || entries?.Any(entry => entry.Prover.IsExact) == true;

    /// <summary>The method that has proven the best lower bound on R, which is the harder one.</summary>
    public string LowerBy => Leader(own => (own.FailsHigh, -own.WorksLow));

    public string UpperBy => Leader(own => (-own.FailsLow, own.WorksHigh));

    private bool IsExhausted => entries is not null && (IsExact || Next() is null);

    public override RoundEnding Step(Session session)
    {
        if (entries is null)
            return Begin(session);
        Entry next = Next()!;
        double before = level.Proven.Gap;
        RoundEnding ending = next.Prover.Step(session);
        next.Weight = level.Proven.Gap < (1 - Helpful) * before ? 1 : Math.Min(MostPenalty, Penalty * next.Weight);
        Limit = next.Prover.Limit ?? Limit;
        return ending;
    }

    /// <summary>A certain outcome is settled at once: bounds that allow for rounding could never close on 0 or 1.</summary>
    private RoundEnding Begin(Session session)
    {
        string[] names = method is not null ? [method] : level.Problem.Traffic is null ? [Ssd, Frontier, Paths] : [Ssd, Paths];
        entries = [.. names.SelectMany(name => Methods[name](level).Select(prover => new Entry(name, prover)))];
        if (names.Contains(Ssd))
            return Step(session);
        RoundOutcome root = session.TryRun("finding a first flow", new CertainOutcomeSearch(level.Problem), [new([], 1)]);
        if (root.Ending == RoundEnding.Finished && Chance.From(root.Tally) is var (works, fails) && works + fails > 0)
            level.Prove(ReliabilityBounds.Certain(works > 0));
        return root.Ending;
    }

    private Entry? Next() => entries?.Where(entry => !entry.Prover.IsDone).MinBy(entry => entry.Weight * entry.Prover.Due);

    private string Leader(Func<ReliabilityBounds, (double, double)> weakness) =>
        entries?.MinBy(entry => weakness(entry.Prover.Own))!.Name ?? method ?? Ssd;

    private sealed record Entry(string Name, Prover Prover)
    {
        public double Weight { get; set; } = 1;
    }
}
