using Flowrel.Execution;
using Flowrel.Methods.Importance;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Estimates importance from the thresholds of a <see cref="CriticalStateSearch"/>.</summary>
/// <remarks>
/// Every measure is a mean, or a ratio of means, of a function of a link's threshold, so their histogram gives both the estimates and
/// their errors (for ratios, by the delta method). A link's ratios use the Q that its own histogram gives.
/// </remarks>
internal sealed class SampledImportance(SamplingTilts tilts, long samples)
{
    public static ImportanceLevel Solve(PreparedNetwork prepared, Demand demand, SampleRounds rounds, long seed, Session session)
    {
        Problem problem = prepared.At(demand);
        var search = new CriticalStateSearch(problem, SamplingTilts.Find(problem, rounds.Sharers, seed, session), seed);
        Tally tally = rounds.Run(search, sums => search.Failures(sums).Moments.Worth, session);
        var sampled = new SampledImportance(search.Tilts, SampleRounds.Drawn(tally));
        SampleWeights[] failures = [search.Failures(tally)];
        (double fails, double error) = (Math.Min(1, sampled.Mean(failures, _ => 1)), sampled.Error(failures, _ => 1));
        ComponentImportance[] components = ImportanceFormulas.ByComponent(
            prepared, problem, new(1 - fails, fails), error, link => sampled.Estimate(problem.Links[link], search.Thresholds(tally, link)));
        return new(demand, 1 - fails, fails, Exact: false, components) { StandardError = error, Samples = SampleRounds.Drawn(tally) };
    }

    private (ImportanceMeasures, ImportanceMeasures) Estimate(Link link, SampleWeights[] thresholds)
    {
        int never = link.Capacities.Length;
        double[] below = StateSampler.Below(link.Probabilities);
        double[] gains = [.. thresholds[..never].Select(weights => weights.Moments.Sum / samples)];
        Func<int, double>[] failsAt = [.. Enumerable.Range(0, never).Select(FailsAt)];
        // A weighted mean may pass 1. The ratios need it as it is, since its noise cancels against that of Q.
        Chance[] given = [.. failsAt.Select(of => Mean(thresholds, of)).Select(fails => new Chance(Math.Max(0, 1 - fails), fails))];
        return (ImportanceFormulas.Of(link, given, gains, Mean(thresholds, Fails)), new ImportanceMeasures(
            [.. failsAt.Select(of => Error(thresholds, of))],
            Error(thresholds, threshold => threshold > 0 && threshold < never ? 1 : 0),
            Error(thresholds, Improvement),
            RatioError(failsAt[0], Fails),
            RatioError(Fails, failsAt[^1]),
            RatioError(Improvement, Fails)));

        static Func<int, double> FailsAt(int state) => threshold => threshold > state ? 1 : 0;

        double Fails(int threshold) => below[threshold];

        double Improvement(int threshold) => threshold < never ? below[threshold] : 0;

        double? RatioError(Func<int, double> above, Func<int, double> under) =>
            ImportanceFormulas.Ratio(Mean(thresholds, above), Mean(thresholds, under)) is { } ratio
                ? ImportanceFormulas.Ratio(Error(thresholds, threshold => above(threshold) - (ratio * under(threshold))), Mean(thresholds, under))
                : null;
    }

    private double Mean(SampleWeights[] all, Func<int, double> of) => all.Select((weights, i) => weights.Moments.Sum * of(i)).Sum() / samples;

    private double Error(SampleWeights[] all, Func<int, double> of)
    {
        double mean = Mean(all, of), squares = 0, farthest = Math.Abs(mean), unseen = 0;
        for (int i = 0; i < all.Length; i++)
        {
            squares += all[i].Moments.Squares * of(i) * of(i);
            farthest = Math.Max(farthest, Math.Abs((all[i].Heaviest * of(i)) - mean));
            unseen = Math.Max(unseen, Math.Abs(all[i].Unseen * of(i)));
        }
        return tilts.Error(mean, squares, farthest, unseen, samples);
    }
}
