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
    private readonly long samples = SampleRounds.Drawn(tally);

    public static ResilienceCurves Solve(
        PreparedNetwork prepared, Problem problem, bool withFlow, PlannedScenario[] courses, SampleRounds rounds, long seed, Session session)
    {
        List<double[]> meshes = TimeMeshSearch.Find([.. courses.Select(course => course.Timeline)], session.Part(0, 0));
        SampledTimeline[] tracks = [.. courses.Zip(meshes, SampledTimeline.Along)];
        var tilts = SamplingTilts.Find(ResilienceSampleSearch.Worst(problem, tracks), rounds.Sharers, seed, session);
        var search = new ResilienceSampleSearch(problem, withFlow ? prepared.TopFlow : null, tracks, tilts, seed);
        IEnumerable<int> times = Enumerable.Range(0, search.Positions);
        Tally tally = rounds.Run(search, sums => times.Select(i => Read(sums, ResilienceSampleSearch.Failures, i)).MaxBy(at => at.Sum).Worth, session);
        var sampled = new SampledResilience(search, tally, (double)prepared.Unit);
        var outcomes = new ScenarioOutcome[courses.Length];
        for (int i = 0, first = 1; i < courses.Length; first += tracks[i++].Times.Length)
            outcomes[i] = sampled.Outcome(courses[i], i, first);
        return new(sampled.ChanceAt(0), outcomes, sampled.samples, sampled.ErrorAt(0));
    }

    private static Moments Read(Tally tally, string name, int at) =>
        new(tally[name, at].ToDouble(), tally[ResilienceSampleSearch.Squares(name), at].ToDouble());

    private Chance ChanceAt(int position)
    {
        double fails = Math.Min(1, tally[ResilienceSampleSearch.Failures, position].ToDouble() / samples);
        return new(1 - fails, fails);
    }

    private double ErrorAt(int position) => Mean(ResilienceSampleSearch.Failures, position, samples, search.Tilts.HeaviestFailure, 1).Error;

    /// <param name="most">The most that one sample can be.</param>
    private (double Mean, double Error) Mean(string name, int at, double count, double most, double unseen)
    {
        (double sum, double squares) = Read(tally, name, at);
        double mean = sum / count;
        return (mean, search.Tilts.Error(mean, squares, Math.Max(Math.Abs(mean), most - mean), unseen, count));
    }

    private ScenarioOutcome Outcome(PlannedScenario course, int index, int first)
    {
        SampledTimeline track = search.Timelines[index];
        (Chance normal, double horizon) = (ChanceAt(0), track.Timeline.Horizon);
        var dip = new NadirAndRecovery(
            track.Times.Where((time, i) => track.Weights[i] > 0 || time == horizon)
                .Select(time => (time, ChanceAt(Position(time)).Below(normal))),
            more: null);
        (double Time, double Drop) bottom = dip.Bottom();
        (double loss, double lossError) = Mean(ResilienceSampleSearch.Losses, index, samples, horizon * search.Tilts.HeaviestFailure, horizon);
        int[] points = [.. course.Times.Select(time => Position(Timeline.ToTime(time)))];
        ScenarioOutcome outcome = course.Outcome(
            normal, points.Select(ChanceAt), loss, ChanceAt(Position(bottom.Time)), bottom.Time,
            bottom.Drop > 0 ? dip.Recovery(bottom) : 0);
        return outcome with
        {
            LossError = lossError,
            MinimumError = ErrorAt(Position(bottom.Time)),
            Curve = [.. outcome.Curve.Zip(points, WithErrors)],
        };

        int Position(double time) => first + Array.BinarySearch(track.Times, time);
    }

    private ResiliencePoint WithErrors(ResiliencePoint point, int position)
    {
        double untilted = tally[ResilienceSampleSearch.Untilted].ToDouble();
        (double Mean, double Error)? flow =
            search.MostFlow is { } most && untilted > 0 ? Mean(ResilienceSampleSearch.Flows, position, untilted, most, 0) : null;
        return point with { StandardError = ErrorAt(position), ExpectedFlow = flow?.Mean * unit, ExpectedFlowError = flow?.Error * unit };
    }
}
