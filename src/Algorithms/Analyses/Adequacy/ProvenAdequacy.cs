using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Shortfall;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Proves the adequacy of a plain network by the pruned sweep, at one level or over a series.</summary>
/// <param name="digits">Null for the usual number, or for an exact answer where that is cheap.</param>
/// <param name="maxSteps">About the work that it may expect. It ends early if the digits would take far more.</param>
internal sealed class ProvenAdequacy(PeriodLevels levels, int? digits, double maxSteps)
{
    /// <summary>The digits at which the totals of a series stop, if the request names none.</summary>
    public const int SeriesDigits = 3;

    /// <summary>Chains are used where they have so many levels on average. Shorter ones would each need several passes.</summary>
    private const int MinChainLength = 16;

    /// <summary>The totals are a little wider than the sums of the levels' gaps, by their rounding.</summary>
    private const double Margin = 0.999;

    private readonly double relativeGap = Margin * Math.Pow(10, -(digits ?? (levels.IsSeries ? SeriesDigits : Bases.UsualDigits)));

    public AdequacyAnswers Solve(Session session)
    {
        LoadModel model = LoadModelBuilder.Build(levels, out double readingError);
        if (levels.Count == 1 && model.At(levels[0]) is { IsRounded: false } only)
            return SolveLevel(only.Problem, readingError, session);

        double[] demands = levels.Demands();
        (RankedLevels ranked, int[] levelAt) = Rank(demands);
        var sweep = new SeriesSweep(model, readingError, ranked, relativeGap, maxSteps);
        RoundEnding ending = sweep.Run(seeksExact: digits is null, session);
        var answers = new AdequacyAnswer[levels.Count];
        for (int position = 0; position < answers.Length; position++)
            answers[levelAt[position]] = AdequacyAnswer.Of(sweep.Bounds[position]);
        AdequacyAnswer total = AdequacyAnswer.MeanOf(answers, levels.Hours, demands);
        // An exact level shows no bounds, but those of a total that is not exact must allow for its worst rounding.
        if (total.Basis != Basis.Exact)
            total = AdequacyAnswer.MeanOf(at => AdequacyAnswer.Of(sweep.Bounds[at] with { IsExact = false }), ranked.Hours, ranked.Demands);
        return new(PrunedProver.Name, answers, total)
        {
            HasReachedGoal = sweep.IsNarrow,
            WasCancelled = ending == RoundEnding.Cancelled,
            LimitMessage = sweep.LimitMessage,
        };
    }

    private AdequacyAnswers SolveLevel(Problem problem, double readingError, Session session)
    {
        // Nothing varies, so the sinks' links may be merged too.
        Problem reduced = Reduction.UpTo(problem);
        var prover = new ShortfallProver(reduced, readingError + RoundingError.OfReading(problem, reduced));
        RoundEnding ending = prover.Prove(relativeGap, maxSteps, session);
        bool hasReachedGoal = prover.Bounds.IsWithin(relativeGap);
        if (ending == RoundEnding.Finished && hasReachedGoal && digits is null)
            ending = prover.MakeExact(PrunedReliability.CheapSteps, session.Part(1, 1));
        AdequacyAnswer answer = AdequacyAnswer.Of(prover.Bounds);
        return new(PrunedProver.Name, [answer], answer)
        {
            HasReachedGoal = hasReachedGoal,
            WasCancelled = ending == RoundEnding.Cancelled,
            LimitMessage = prover.Passes.LimitMessage,
        };
    }

    /// <summary>The levels in chains if they form long ones, and otherwise by their load less the capacities that vary.</summary>
    private (RankedLevels Ranked, int[] LevelAt) Rank(double[] demands)
    {
        double[] netLoads = Arrays.Create(levels.Count, level => demands[level] - (double)levels.VaryingCapacityAt(level));
        // With a sink's own column, a higher load of the others may leave a smaller share of the whole short.
        bool[] follows = Arrays.Create(
            levels.Count, level => level > 0 && levels.Series.Sinks.Count == 0 && levels.HaveSameColumns(level - 1, level));
        bool hasChains = (long)follows.AsSpan().Count(false) * MinChainLength <= Math.Max(levels.Count, MinChainLength);
        int[] levelAt = Arrays.Range(levels.Count);
        if (!hasChains)
            Array.Sort(levelAt, (a, b) => netLoads[a] != netLoads[b] ? netLoads[a].CompareTo(netLoads[b]) : a.CompareTo(b));
        int peak = 0;
        for (int position = 1; position < levelAt.Length; position++)
            peak = netLoads[levelAt[position]] >= netLoads[levelAt[peak]] ? position : peak;
        var ranked = new RankedLevels(
            position => levels[levelAt[position]], Array.ConvertAll(levelAt, level => levels.Hours[level]),
            Array.ConvertAll(levelAt, level => demands[level]), hasChains ? follows : null, peak);
        return (ranked, levelAt);
    }
}
