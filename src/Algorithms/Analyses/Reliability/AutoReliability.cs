using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Exact reliability at the levels where a method fits, and an estimate within proven bounds at the others.</summary>
/// <remarks>
/// The cheapest levels are tried first. A method cannot read the clock, so time is shared by deadlines: the exact methods end early
/// enough for the rest, and whatever ends sooner leaves its time to what follows.
/// </remarks>
internal sealed class AutoReliability(PreparedNetwork prepared, DemandLevels levels, ReliabilityRequest request, Session whole)
{
    /// <summary>Shares of the time by which things end: an attempt that has another behind it, a far-fetched one, any, and all.</summary>
    private const double FirstEnds = 0.45, UnlikelyEnds = 0.6, ExactEnds = 0.85, AllEnds = 0.96;

    /// <summary>The standard error over Q at which sampling stops.</summary>
    private const double RelativeError = 1e-3;

    /// <summary>Above this one, sampling also takes most of the time that was meant for the bounds.</summary>
    private const double PoorError = 0.05;

    /// <summary>Seconds held back for each component, since a pass over a large network cannot be interrupted.</summary>
    private const double Reserve = 1e-5;

    private readonly double seconds = whole.Deadline ?? WorkSteps.UsualSeconds;
    private readonly ReliabilityLevel?[] answers = new ReliabilityLevel?[levels.Demands.Count];
    private string? method, search;
    private double used;

    public ReliabilityResult Answer()
    {
        var outlook = MethodPlan.For(prepared, levels.Demands, UnionMethods.Asked(request), seconds, whole);
        if (outlook.Together)
            TryTogether(outlook.Attempts[0][0]);
        int[] turns = Open();
        if (turns.Length > 1)
            turns = [.. turns.OrderBy(level => outlook.Attempts[level].FirstOrDefault()?.Seconds ?? double.MaxValue)];
        for (int turn = 0; turn < turns.Length; turn++)
        {
            int level = turns[turn];
            PlannedMethod[] attempts = outlook.Attempts[level];
            for (int i = 0; i < attempts.Length && answers[level] is null; i++)
                Try(attempts[i], level, last: i == attempts.Length - 1, whole.Step(turn, answers.Length));
        }
        if (Open() is [_, ..] open)
            Approximate(open);

        ReliabilityLevel[] found = [.. answers.OfType<ReliabilityLevel>()];
        bool mixed = found.Any(level => level.Method != method);
        return new()
        {
            Method = method!,
            Levels = mixed ? found : [.. found.Select(level => level with { Method = null })],
            ExpectedFlow = levels.ExpectedFlow(Array.ConvertAll(found, level => level.Reliability)),
            Search = search,
            Seed = found.All(level => level.Exact) ? null : request.Seed,
        };
    }

    private int[] Open() => Array.FindAll(Arrays.Range(answers.Length), level => answers[level] is null);

    /// <summary>The share of the time by which an attempt ends.</summary>
    private double Ends(PlannedMethod attempt, bool last) =>
        !last && !attempt.Likely ? FirstEnds : attempt.Seconds > 5 * seconds ? UnlikelyEnds : ExactEnds;

    private void TryTogether(PlannedMethod sweep)
    {
        Problem[] problems = Arrays.Create(answers.Length, level => prepared.At(levels.Demands[level]));
        Chance[] chances = FrontierSearch.TrySolve(problems, whole with { Deadline = Ends(sweep, last: true) * seconds });
        for (int level = 0; level < chances.Length; level++)
        {
            if (chances[level].Works + chances[level].Fails > 0)
                Accept(level, chances[level], sweep.Method);
        }
    }

    private void Try(PlannedMethod attempt, int level, bool last, Session session)
    {
        try
        {
            (IReadOnlyList<Chance> chances, string? by) = ReliabilityMethods.Solve(
                attempt.Method, [prepared.At(levels.Demands[level])], request, session with { Deadline = Ends(attempt, last) * seconds });
            Accept(level, chances[0], attempt.Method);
            search = by ?? search;
        }
        catch (LimitException)
        {
            used = Math.Max(used, Ends(attempt, last));
        }
    }

    private void Accept(int level, Chance chance, string by) =>
        answers[level] = ReliabilityLevel.Exactly(levels.Demands[level], chance) with { Method = method = by };

    /// <summary>Sampling goes first, since it gives the answer. The bounds get the rest of the time.</summary>
    private void Approximate(int[] open)
    {
        LevelState[] all = LevelState.All(prepared, [.. open.Select(level => levels.Demands[level])]);
        Estimator[] estimators =
            EstimateMethods.Start(null, all, new(RelativeError, null, EstimateRequest.UsualConfidence), request.Seed!.Value);
        double from = used * seconds, left = (AllEnds - used) * seconds;
        left -= Math.Min(left / 4, Reserve * prepared.Components.Count);
        Run(estimators, whole.Part(0, 0.4) with { Deadline = from + (0.4 * left) });
        Estimator[] poor = [.. estimators.Where(one => !(one.Best?.Error <= PoorError * one.Best?.Chance.Fails))];
        Run(poor, whole.Part(0.4, 0.5) with { Deadline = from + (0.8 * left) });
        BoundsRefinement[] bounds = [.. all.Select(level => new BoundsRefinement(level, new(RelativeGap: BoundsRequest.UsualRelativeGap), null))];
        Run(bounds, whole.Part(0.5, 1) with { Deadline = from + left });

        for (int i = 0; i < open.Length; i++)
            answers[open[i]] = Combine(estimators[i], bounds[i]);
        method = (answers.FirstOrDefault(level => level is { Exact: false }) ?? answers[open[^1]])!.Method;

        void Run(Refinement[] refinements, Session session)
        {
            if (Refinement.Run(refinements, session, () => LevelState.ShareBounds(all)) == RoundEnding.Cancelled)
                throw new OperationCanceledException(whole.Cancellation);
        }
    }

    private static ReliabilityLevel Combine(Estimator estimator, BoundsRefinement bounds)
    {
        (Demand demand, ReliabilityBounds proven) = (bounds.Level.Demand, bounds.Level.Proven);
        var estimate = Estimate.Between(proven);
        if (bounds.IsExact)
            return ReliabilityLevel.Exactly(demand, estimate.Chance) with { Method = bounds.LowerBy };
        // The middle of the bounds is the better answer where they are closer than the samples' error.
        if (estimator.Best is { } sampled && sampled.Error < estimate.Error)
            estimate = sampled;
        var level = ReliabilityLevel.Exactly(demand, estimate.Chance);
        return new(
            demand,
            Math.Clamp(level.Reliability, proven.WorksLow, proven.WorksHigh),
            Math.Clamp(level.Unreliability, proven.FailsLow, proven.FailsHigh),
            proven.WorksLow,
            proven.WorksHigh,
            Exact: false)
        {
            StandardError = estimate.Error,
            UnreliabilityLower = proven.FailsLow,
            UnreliabilityUpper = proven.FailsHigh,
            Method = EstimateMethods.Name([estimator]),
        };
    }
}
