using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sweeps;

/// <summary>
/// Exact reliability by <see cref="FrontierSweep"/>. The first piece takes all demands in one sweep, or leaves a piece for each.
/// </summary>
/// <param name="Limit">A sweep that meets it is given up, and tallies nothing.</param>
[WireName("frontier")]
internal sealed record FrontierSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("demands")] long[] Demands,
    [property: WireName("limit")] SweepLimit Limit) : Search
{
    /// <summary>One sweep for all levels is less work, but holds more at once and is a single piece, so it must be short.</summary>
    private const double MaxJointSeconds = 10;

    /// <summary>With more levels than this, separate sweeps repeat too much of one another however long they are.</summary>
    public const int MaxSeparateLevels = 12;

    /// <summary>
    /// With fine capacities a sweep of one level is far smaller, thanks to its <see cref="EntryRounding"/>. So up to a number of
    /// levels, a joint sweep gets only about the tables that starting a sweep for each would cost.
    /// </summary>
    private const int MaxFineLevels = 100, TablesPerFineLevel = 200_000;

    /// <summary>The shares of the levels' pieces fall by a trace, so that they run in their order: the low ones are the quickest.</summary>
    private const double ShareTieBreak = 1e-6;

    /// <summary>The name of the method, and what progress reports and errors call its search.</summary>
    public const string Name = "frontier", Stage = "the frontier sweep";

    internal override bool UsesAllThreads => true;

    /// <summary>The answers for problems that differ only in their demands.</summary>
    public static ReliabilityAnswer[] Solve(IReadOnlyList<Problem> levels, Session session)
    {
        AllCases.RequireAtMost(AllCases.MaxCount, levels[0], Name);
        Tally tally = session.Run(Stage, For(levels, SweepLimit.None));
        return Arrays.Create(levels.Count, i => ReliabilityAnswer.Exact(tally.ReadChance(i)));
    }

    /// <summary>The same, but a level that the time, the memory or the limit did not reach has no answer.</summary>
    /// <returns>Also whether a sweep was given up at the limit's <see cref="SweepLimit.MaxSeconds"/>.</returns>
    public static (ReliabilityAnswer?[] Answers, RoundEnding Ending, bool IsHopeless) TrySolve(
        IReadOnlyList<Problem> levels, SweepLimit limit, Session session)
    {
        RoundOutcome outcome = session.TryRun(Stage, For(levels, limit));
        if (outcome.Ending == RoundEnding.Cancelled)
            throw new OperationCanceledException(session.Cancellation);
        ReliabilityAnswer?[] answers = Arrays.Create(levels.Count, level =>
        {
            Chance chance = outcome.Tally.ReadChance(level);
            bool isAnswered = levels[0].HasEvents ? ConditionedSearch.IsComplete(outcome.Tally, level) : chance.Works + chance.Fails > 0;
            return isAnswered ? ReliabilityAnswer.Exact(chance) : null;
        });
        return (answers, outcome.Ending, outcome.Tally[SweepLimit.HopelessName].ToDouble() > 0);
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        Problem.RequireIndependentLinks();
        // A piece that was left for one level holds its position. The first piece holds nothing.
        if (piece.Data.Length > 0)
            return new(SweepLevel(BitConverter.ToInt32(piece.Data), context));
        if (Demands.Length == 1)
            return new(SweepLevel(0, context));
        if (SweepAllLevels(context) is { } tally)
            return new(tally);
        Piece[] pieces = Arrays.Create(Demands.Length, level =>
            new Piece(BitConverter.GetBytes(level), 1 / (Demands.Length + (ShareTieBreak * level))));
        return new(new Tally(), Leftovers: pieces);
    }

    private static Search For(IReadOnlyList<Problem> levels, SweepLimit limit)
    {
        long[] demands = Arrays.Create(levels.Count, i => levels[i].Demand);
        return levels[0].HasEvents
            ? new FrontierCaseSearch(levels[0], demands, limit.SharedBy(AllCases.Count(levels[0])))
            : new FrontierSearch(levels[0], demands, limit);
    }

    private Tally SweepLevel(int level, PieceContext context)
    {
        var tally = new Tally();
        Problem reduced = Reduction.Apply(Problem with { Demand = Demands[level] });
        return FrontierSweep.TryEvaluate(reduced, [reduced.Demand], context, tally, Limit)?[0].AddTo(tally, level) ?? tally;
    }

    /// <summary>The chances at all levels from one sweep, or null where separate sweeps are the better way.</summary>
    private Tally? SweepAllLevels(PieceContext context)
    {
        long highest = 0;
        foreach (long demand in Demands)
            highest = Math.Max(highest, demand);
        Problem reduced = Reduction.UpTo(Problem with { Demand = highest });
        if (Demands.Length <= MaxSeparateLevels && FrontierSweep.Forecast(reduced).Seconds >= MaxJointSeconds)
            return null;
        try
        {
            var tally = new Tally();
            bool fine = EntryRounding.Helps(highest) && Demands.Length <= MaxFineLevels;
            SweepLimit limit = fine ? Limit with { MaxTables = Demands.Length * TablesPerFineLevel } : Limit;
            if (FrontierSweep.TryEvaluate(reduced, Demands, context, tally, limit) is not { } chances)
                return fine ? null : tally;
            for (int level = 0; level < chances.Length; level++)
                chances[level].AddTo(tally, level);
            return tally;
        }
        catch (LimitException)
        {
            // Separate sweeps either get past the limit, or meet it again and say so.
            return null;
        }
    }
}
