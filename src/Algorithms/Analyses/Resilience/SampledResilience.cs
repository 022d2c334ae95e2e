using Flowrel.Execution;
using Flowrel.Methods.Resilience;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Estimates resilience, with standard errors, from the tally of a <see cref="ResilienceSampleSearch"/>.</summary>
/// <param name="unit">What a flow of 1 in the problem stands for.</param>
internal sealed class SampledResilience(ResilienceSampleSearch search, Tally tally, double unit)
{
    /// <summary>The tally's entry for normal times. The entries of the scenarios' times follow it.</summary>
    private const int NormalEntry = 0;

    /// <summary>A mesh is cut into at least so many intervals, since sampling does not refine it.</summary>
    private const int MinIntervals = 8;

    private readonly long samples = SampleRounds.Drawn(tally);

    private readonly bool isRatio = search.HasCommonCauses;

    /// <summary>The most that a failure weighs, unless the tilts allow for it as unlisted.</summary>
    private readonly double maxFailureWeight = search.HasCommonCauses
        ? CommonCauseSampler.MaxFailureWeight(
            search.Problem, search.Timelines, search.Tilts, needsCause: tally[ResilienceSampleSearch.NeedsCause].ToDouble() > 0)
        : search.Tilts.MaxFailureWeight;

    /// <param name="withFlow">Whether the expected flow is wanted.</param>
    /// <param name="withServed">Whether the share of the demand that is served is.</param>
    public static ResilienceCurves Solve(
        PreparedNetwork prepared, Demand demand, bool withFlow, bool withServed, PlannedScenario[] scenarios, SampleRounds rounds,
        long seed, Session session)
    {
        Problem problem = prepared.At(demand);
        Timeline[] unsampled = Array.ConvertAll(scenarios, scenario => scenario.Timeline);
        List<double[]> meshes = TimeMeshSearch.Find(unsampled, MinIntervals, session.Part(0, 0));
        SampledTimeline[] timelines = [.. scenarios.Zip(meshes, SampledTimeline.Of)];
        Problem worst = ResilienceSampleSearch.Worst(problem.WithoutEvents(), unsampled);
        var tilts = SamplingTilts.Find(worst, rounds.ProblemCount, seed, session);
        var search = new ResilienceSampleSearch(problem, withFlow ? prepared.TopFlow : null, timelines, tilts, seed)
        {
            Load = withServed ? (double)demand.Amounts[0] / (double)prepared.Unit : null,
        };
        Tally tally = rounds.Run(search, FailuresAtWorstTime, session);
        return new SampledResilience(search, tally, (double)prepared.Unit).Curves(scenarios);

        double FailuresAtWorstTime(Tally soFar) => Enumerable.Range(0, search.TimeCount)
            .Select(entry => ResilienceSampleSearch.Read(soFar, ResilienceSampleSearch.Failures, entry))
            .MaxBy(failures => failures.Sum).EffectiveCount;
    }

    private ResilienceCurves Curves(PlannedScenario[] scenarios)
    {
        var outcomes = new ScenarioOutcome[scenarios.Length];
        var served = new ServedCurve[scenarios.Length];
        int firstEntry = NormalEntry + 1;
        for (int i = 0; i < scenarios.Length; i++)
        {
            outcomes[i] = Outcome(scenarios[i], i, firstEntry);
            served[i] = ServedCurveOf(scenarios[i], i, firstEntry);
            firstEntry += search.Timelines[i].Times.Length;
        }
        return new(ChanceAt(NormalEntry), outcomes, samples, ErrorAt(NormalEntry))
        {
            Unchecked = search.Tilts.Unchecked,
            Served = search.Load is null ? null : new(Served(ResilienceSampleSearch.Shortfalls, NormalEntry), served),
        };
    }

    /// <inheritdoc cref="Outcome"/>
    private ServedCurve ServedCurveOf(PlannedScenario scenario, int index, int firstEntry)
    {
        SampledTimeline sampled = search.Timelines[index];
        IEnumerable<ReliabilityDrop> drops = TimesOfFigures(sampled).Select(time => new ReliabilityDrop(time, At(time).Value.Fails));
        double lowestAt = new NadirAndRecovery(drops, depthsAt: null).Nadir().Time;
        ReliabilityAnswer[] points = Array.ConvertAll(scenario.CurveTimes, time => At(Timeline.ToTime(time)));
        return new(points, Served(ResilienceSampleSearch.MeanShortfalls, index), At(lowestAt), lowestAt);

        ReliabilityAnswer At(double time) =>
            Served(ResilienceSampleSearch.Shortfalls, firstEntry + Array.BinarySearch(sampled.Times, time));
    }

    /// <summary>The share that is served, from an entry of the shortfall's. No sample lacks more than the whole demand.</summary>
    private ReliabilityAnswer Served(string name, int entry)
    {
        (double mean, double error) = Estimate(name, entry, samples, largest: maxFailureWeight, unseen: 1);
        double share = Math.Min(1, mean);
        return ReliabilityAnswer.Sampled(new(1 - share, share), error, ReliabilityBounds.Unknown);
    }

    /// <summary>Times that only the curve needs are left out, so that no figure depends on the curve's step.</summary>
    private static IEnumerable<double> TimesOfFigures(SampledTimeline sampled) =>
        sampled.Times.Where((time, i) => sampled.Weights[i] > 0 || time == sampled.Timeline.Horizon);

    /// <param name="index">The scenario's position among all.</param>
    /// <param name="firstEntry">The tally's entry for its first time.</param>
    private ScenarioOutcome Outcome(PlannedScenario scenario, int index, int firstEntry)
    {
        SampledTimeline sampled = search.Timelines[index];
        Chance normal = ChanceAt(NormalEntry);
        double horizon = sampled.Timeline.Horizon;

        IEnumerable<ReliabilityDrop> drops = TimesOfFigures(sampled)
            .Select(time => new ReliabilityDrop(time, ChanceAt(EntryOf(time)).Below(normal)));
        var finder = new NadirAndRecovery(drops, depthsAt: null);
        ReliabilityDrop nadir = finder.Nadir();
        int nadirEntry = EntryOf(nadir.Time);
        (double loss, double lossError) =
            Estimate(ResilienceSampleSearch.Losses, index, samples, largest: horizon * maxFailureWeight, unseen: horizon);

        int[] entries = [.. scenario.CurveTimes.Select(time => EntryOf(Timeline.ToTime(time)))];
        var curve = new ScenarioCurve(
            Array.ConvertAll(entries, ChanceAt), loss, ChanceAt(nadirEntry), nadir.Time, finder.RecoveryTime(nadir));
        ScenarioOutcome outcome = ResilienceCurves.Outcome(scenario, normal, curve);
        return outcome with
        {
            LossError = lossError,
            MinimumError = ErrorAt(nadirEntry),
            Curve = [.. outcome.Curve.Zip(entries, WithErrorsAndFlow)],
        };

        int EntryOf(double time) => firstEntry + Array.BinarySearch(sampled.Times, time);
    }

    private ResiliencePoint WithErrorsAndFlow(ResiliencePoint point, int entry)
    {
        point = point with { StandardError = ErrorAt(entry) };
        double count = isRatio ? samples : tally[ResilienceSampleSearch.Untilted].ToDouble();
        if (search.TopFlow is not { } topFlow || count == 0)
            return point;
        (double flow, double error) = Estimate(ResilienceSampleSearch.Flows, entry, count, largest: topFlow, unseen: 0);
        return point with { ExpectedFlow = flow * unit, ExpectedFlowError = error * unit };
    }

    private Chance ChanceAt(int entry)
    {
        // A mean of weighted samples may pass 1.
        double fails = Math.Min(1, Estimate(ResilienceSampleSearch.Failures, entry, samples, maxFailureWeight, unseen: 1).Mean);
        return new(1 - fails, fails);
    }

    private double ErrorAt(int entry) =>
        Estimate(ResilienceSampleSearch.Failures, entry, samples, largest: maxFailureWeight, unseen: 1).Error;

    /// <summary>The mean of one entry of the tally over so many samples, and its standard error.</summary>
    /// <param name="largest">The most that one sample can add to the entry.</param>
    /// <param name="unseen">How much a failure that the samples may never show could add to it.</param>
    private (double Mean, double Error) Estimate(string name, int entry, double count, double largest, double unseen)
    {
        (double sum, double squares) = ResilienceSampleSearch.Read(tally, name, entry);
        if (isRatio)
            return Ratio(new(sum, squares), ResilienceSampleSearch.ReadProducts(tally, name, entry), largest, unseen);
        double mean = sum / count;
        double farthest = Math.Max(Math.Abs(mean), largest - mean);
        return (mean, search.Tilts.StandardError(mean, squares, farthest, unseen, count));
    }

    /// <summary>The same as a ratio to the sum of the weights. Its error is that of the weighted deviations from it.</summary>
    /// <param name="products">The sum of the weighted samples, each times its weight once more.</param>
    private (double Mean, double Error) Ratio(Moments weighted, double products, double largest, double unseen)
    {
        Moments weights = ResilienceSampleSearch.Read(tally, ResilienceSampleSearch.SampleWeights, 0);
        double mean = weights.Sum > 0 ? weighted.Sum / weights.Sum : 0;
        double deviations = weighted.Squares - (2 * mean * products) + (mean * mean * weights.Squares);
        double farthest = Math.Max(Math.Abs(mean) * CommonCauseSampler.MaxWeight(search.Tilts), largest);
        return (mean, search.Tilts.StandardError(mean: 0, deviations, farthest, unseen, samples));
    }
}
