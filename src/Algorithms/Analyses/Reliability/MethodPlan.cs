using Flowrel.Execution;
using Flowrel.Methods.Sweeps;
using Flowrel.Methods.Unions;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>An exact method that is worth trying at a demand.</summary>
/// <param name="Forecast">Null where none can be made.</param>
internal sealed record PlannedMethod(string Method, CostForecast? Forecast = null, Fit Fit = Fit.Possible)
{
    /// <summary>Whether it is likely enough to finish that it is worth trying when proven digits are already in hand.</summary>
    public bool IsPromising { get; init; }
}

/// <summary>The methods that <c>auto</c> will try, which <c>check</c> shows.</summary>
/// <param name="JointSweep">Whether the frontier method is given all demands in one call before any is tried alone.</param>
/// <param name="Attempts">For each demand, what to try, in order. There may be nothing.</param>
/// <param name="Widths">For each demand, the most nodes on the frontier at once, where that is known.</param>
internal sealed record MethodPlan(bool JointSweep, PlannedMethod[][] Attempts, int?[] Widths)
{
    /// <summary>The share of the time that forecasting may take.</summary>
    private const double ForecastShare = 0.2;

    /// <summary>Of a short time it may take half, up to so many seconds, since without a forecast little is tried.</summary>
    private const double ShortForecastSeconds = 2;

    /// <summary>
    /// Up to so many components, a method is tried even without a forecast. There is none for the methods that find d-MPs, and a
    /// short time may end the forecast of a sweep.
    /// </summary>
    private const int MaxComponentsWithoutForecast = 300;

    /// <summary>A method that has no forecast is taken to need this share of the time, when it is compared with one that has.</summary>
    private const double ShareWithoutForecast = 0.25;

    /// <summary>An exact method that should take less than so many seconds is quicker than starting the pruned sweep.</summary>
    private const double BriefSeconds = 0.05;

    /// <summary>
    /// Where components are out of their likeliest state less often than this on average, few combinations matter and the pruned sweep
    /// goes first. It also does where capacities are fine, since the dense sweep then merges few tables.
    /// </summary>
    private const double RareDeviation = 0.02;

    /// <summary>
    /// The dense sweep repeats itself for each case of the events. The pruned one carries local events and gives rare cases little work, so
    /// it goes first where there are more cases than this.
    /// </summary>
    private const int FewCases = 16;

    /// <summary>Whether the pruned sweep can take the problems.</summary>
    public bool CanPrune { get; private init; }

    /// <summary>For each demand, whether the pruned sweep goes before the exact methods.</summary>
    public bool[] PrunedFirst { get; private init; } = new bool[Attempts.Length];

    /// <summary>Whether every demand has an exact method that fits even if its forecast is well too low.</summary>
    public bool IsSureToFinish => Array.TrueForAll(Attempts, attempts => attempts is [{ Fit: Fit.Likely }, ..]);

    /// <param name="seconds">The time that the methods are to fit in.</param>
    /// <param name="session">Forecasting takes a share of the time to its deadline.</param>
    /// <param name="needsWidths">Whether to find the <see cref="Widths"/> even where no forecast could change the plan.</param>
    public static MethodPlan For(
        PreparedNetwork prepared, IReadOnlyList<Demand> demands, ReliabilityRequest request, double seconds, Session session,
        bool needsWidths = true)
    {
        if (request.UnionMethod() is { } union)
            return WithoutForecasts(demands.Count, [new(union)]);
        double cases = prepared.HasEvents ? AllCases.Count(prepared.At(demands[0])) : 1;
        MethodPlan plan = prepared.IsPlain && cases > AllCases.MaxCount && !needsWidths
            ? WithoutForecasts(demands.Count, [])
            : OfExactMethods(prepared, demands, seconds, session);
        if (!ReliabilityMethods.Table.Takes(BoundsRefinement.Pruned, prepared.Features))
            return plan;

        Problem highest = prepared.At(demands.MaxBy(demand => demand.Amounts[0])!);
        bool isFine = EntryRounding.Helps(highest.Demand);
        bool suitsPruning = request.Digits is not null || isFine || cases > FewCases || MeanDeviation(highest) < RareDeviation;
        plan = plan with
        {
            Attempts = Array.ConvertAll(plan.Attempts, all => Array.ConvertAll(all, one => one with { IsPromising = Promises(one) })),
            CanPrune = true,
        };
        // The forecast of a joint sweep is that of the highest level, and on fine capacities the middle ones can take far longer.
        int sharing = plan.JointSweep && !(isFine && request.Digits is not null) ? demands.Count : 1;
        return plan with { PrunedFirst = Arrays.Create(demands.Count, level => plan.PrunesFirst(level, suitsPruning, sharing)) };

        // On coarse capacities a sweep may be far quicker than its forecast, and soon shows if it is not. On fine ones it does neither.
        bool Promises(PlannedMethod one) =>
            one.Method == ReliabilityMethods.Frontier ? !isFine || one.Fit >= Fit.Expected : one.Fit >= Fit.Possible;
    }

    /// <summary>The work for a demand of the first exact method that is expected to fit; null if none is.</summary>
    public double? StepsOfExactMethod(int level) => Array.Find(Attempts[level], one => one.Fit >= Fit.Expected)?.Forecast is { } forecast
        ? forecast.Seconds * WorkSteps.PerSecond / (JointSweep ? Attempts.Length : 1)
        : null;

    private static MethodPlan WithoutForecasts(int levels, PlannedMethod[] attempts) =>
        new(JointSweep: false, Arrays.Create(levels, _ => attempts), new int?[levels]);

    /// <summary>The mean over the random links of the probability that their own state is any but the likeliest.</summary>
    private static double MeanDeviation(Problem problem)
    {
        double sum = 0, count = 0;
        foreach (Link link in problem.Links)
        {
            double likeliest = 0;
            foreach (double probability in link.Probabilities)
                likeliest = Math.Max(likeliest, probability);
            sum += 1 - likeliest;
            count += likeliest < 1 ? 1 : 0;
        }
        return sum / Math.Max(1, count);
    }

    /// <param name="sharing">How many levels the forecast of the first exact method is taken to cover.</param>
    private bool PrunesFirst(int level, bool suitsPruning, int sharing)
    {
        if (!suitsPruning && Attempts[level] is [{ Method: ReliabilityMethods.Frontier, Forecast: not null }])
            return false;
        if (Attempts[level] is not [{ Fit: >= Fit.Expected, Forecast: { } forecast }, ..])
            return true;
        return suitsPruning && forecast.Seconds >= BriefSeconds * sharing;
    }

    private static MethodPlan OfExactMethods(PreparedNetwork prepared, IReadOnlyList<Demand> demands, double seconds, Session session)
    {
        double allowed = session.Deadline ?? WorkSteps.UsualSeconds;
        double deadline = Math.Max(allowed * ForecastShare, Math.Min(allowed / 2, ShortForecastSeconds));
        session = session.Part(0, 0) with { Deadline = deadline };

        bool canSweep = ReliabilityMethods.Table.Takes(ReliabilityMethods.Frontier, prepared.Features);
        if (canSweep && demands.Count > 1 && TryJointSweep(prepared, demands, seconds, session) is { } joint)
            return joint;

        CostEstimate[] estimates = EstimateEach(prepared, demands, session);
        bool hasTooManyCases = canSweep && prepared.HasEvents && !AllCases.AreFew(prepared.At(demands[0]));
        PlannedMethod? withoutForecast = prepared.Components.Count <= MaxComponentsWithoutForecast && !hasTooManyCases
            ? new(canSweep ? ReliabilityMethods.Frontier : UnionMethods.Diagram)
            : null;
        return new(
            JointSweep: false,
            Array.ConvertAll(estimates, estimate => Choose(estimate, withoutForecast, seconds, session.Memory)),
            Array.ConvertAll(estimates, estimate => estimate.Sweep?.Width));
    }

    /// <summary>The plan of one sweep for all demands, if that is likely to fit or the demands are too many to take singly.</summary>
    private static MethodPlan? TryJointSweep(PreparedNetwork prepared, IReadOnlyList<Demand> demands, double seconds, Session session)
    {
        Problem highest = prepared.At(demands.MaxBy(demand => demand.Amounts[0])!);
        SweepForecast? forecast = CostSearch.Estimate(highest, null, session)[0].Sweep;
        PlannedMethod? sweep = IfItMayFit(ReliabilityMethods.Frontier, forecast, seconds, session.Memory);
        if (sweep is null || (sweep.Fit != Fit.Likely && demands.Count <= FrontierSearch.MaxSeparateLevels))
            return null;
        return new(
            JointSweep: true,
            Arrays.Create<PlannedMethod[]>(demands.Count, _ => [sweep]),
            Arrays.Create(demands.Count, _ => forecast?.Width));
    }

    /// <summary>The problems of a plain network differ only in their demand, so one round serves them all.</summary>
    private static CostEstimate[] EstimateEach(PreparedNetwork prepared, IReadOnlyList<Demand> demands, Session session)
    {
        if (prepared.IsPlain)
            return CostSearch.Estimate(prepared.At(demands[0]), Arrays.Create(demands.Count, i => prepared.At(demands[i]).Demand), session);
        var estimates = new CostEstimate[demands.Count];
        SideBySide.Run(demands.Count, session, (i, part) => estimates[i] = CostSearch.Estimate(prepared.At(demands[i]), [0], part)[0]);
        return estimates;
    }

    /// <summary>The decomposition goes first only if it should be the quicker even where its forecast is well too low.</summary>
    private static PlannedMethod[] Choose(CostEstimate estimate, PlannedMethod? withoutForecast, double seconds, long memory)
    {
        PlannedMethod? decomposition = IfItMayFit(ReliabilityMethods.Ssd, estimate.Decomposition, seconds, memory);
        PlannedMethod? other =
            estimate.Sweep is null ? withoutForecast : IfItMayFit(ReliabilityMethods.Frontier, estimate.Sweep, seconds, memory);
        double otherSeconds = other?.Forecast?.Seconds ?? ShareWithoutForecast * seconds;
        bool decomposeFirst = estimate.Decomposition is { } forecast && forecast.OftenTooLow * forecast.Seconds < otherSeconds;
        PlannedMethod?[] ordered = decomposeFirst ? [decomposition, other] : [other, decomposition];
        return [.. ordered.OfType<PlannedMethod>()];
    }

    private static PlannedMethod? IfItMayFit(string method, CostForecast? forecast, double seconds, long memory)
    {
        Fit fit = forecast?.FitIn(seconds, memory) ?? Fit.No;
        return fit == Fit.No ? null : new(method, forecast, fit);
    }
}
