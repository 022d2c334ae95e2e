using Flowrel.Execution;
using Flowrel.Methods.Importance;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Estimates importance from the thresholds of a <see cref="CriticalStateSearch"/>.</summary>
/// <remarks>
/// Every measure is a mean, or a ratio of means, of a function of a link's threshold. So the histogram of the thresholds gives both
/// the estimates and their errors (for ratios, by the delta method). A link's ratios use the Q that its own histogram gives.
/// </remarks>
internal sealed class SampledImportance(SamplingTilts tilts, long samples)
{
    /// <summary>The level with its components in file order.</summary>
    public static ImportanceLevel Solve(
        PreparedNetwork prepared, Demand demand, Problem problem, SampleRounds rounds, long seed, Session session)
    {
        var tilts = SamplingTilts.Find(problem.WithoutEvents(), rounds.ProblemCount, seed, session);
        var search = new CriticalStateSearch(problem, tilts, seed);
        Tally tally = rounds.Run(search, search.EffectiveFailures, session);
        long samples = SampleRounds.Drawn(tally);
        var sampled = new SampledImportance(search.Tilts, samples);

        SampleWeights[] failures = [search.Failures(tally)];
        double fails = Math.Min(1, sampled.Mean(failures, _ => 1));
        double error = sampled.StandardError(failures, _ => 1);
        Chance chance = new(1 - fails, fails);
        Link[] variables = problem.Variables();
        int[] linksHit = EventHits.LinkCounts(problem);
        return new(demand, 1 - fails, fails, Exact: false, ComponentMeasures.InFileOrder(prepared, problem, chance, error, Measures))
        {
            Events = ComponentMeasures.OfEvents(prepared, problem, Measures),
            StandardError = error,
            Unchecked = search.Tilts.Unchecked,
            Samples = samples,
        };

        LinkMeasures Measures(int variable) => variable >= problem.Links.Length && linksHit[variable - problem.Links.Length] == 0
            ? ComponentMeasures.OfUnused(variables[variable].Capacities.Length, chance, error)
            : sampled.Estimate(variables[variable], search.Thresholds(tally, variable));
    }

    private LinkMeasures Estimate(Link link, SampleWeights[] thresholds)
    {
        int never = link.Capacities.Length;
        double[] below = StateSampler.Below(link.Probabilities);
        // The gain of a state is the probability that it is the threshold.
        double[] gains = [.. thresholds[..never].Select(weights => weights.Moments.Sum / samples)];
        (double[] failsGiven, double[] errorsGiven) = FailuresGivenEachState(thresholds);
        // A weighted mean may pass 1. The ratios need it as it is, since its noise cancels against that of Q.
        Chance[] given = [.. failsGiven.Select(fails => new Chance(Math.Max(0, 1 - fails), fails))];
        var errors = new ImportanceMeasures(
            Conditional: errorsGiven,
            Birnbaum: StandardError(thresholds, Birnbaum),
            Improvement: StandardError(thresholds, Improvement),
            Raw: RatioError(thresholds, FailsIn(0), Fails),
            Rrw: RatioError(thresholds, Fails, FailsIn(never - 1)),
            FussellVesely: RatioError(thresholds, Improvement, Fails));
        return new(ImportanceFormulas.Of(link, new(given, gains), Mean(thresholds, Fails)), errors);

        // The functions of the threshold whose means are Q given a state, Q itself, and the two differences in reliability.
        static Func<int, double> FailsIn(int state) => threshold => threshold > state ? 1 : 0;

        double Fails(int threshold) => below[threshold];

        double Birnbaum(int threshold) => threshold > 0 && threshold < never ? 1 : 0;

        double Improvement(int threshold) => threshold < never ? below[threshold] : 0;
    }

    /// <summary>
    /// Q given each state, and its standard error. A state fails in the bins above it, so one pass from the top gives them all, where
    /// a pass for each state would take time in proportion to the square of their number.
    /// </summary>
    private (double[] Means, double[] Errors) FailuresGivenEachState(SampleWeights[] thresholds)
    {
        var means = new double[thresholds.Length - 1];
        var errors = new double[means.Length];
        double sum = 0, squares = 0, heaviest = 0, unseen = 0;
        for (int state = means.Length - 1; state >= 0; state--)
        {
            SampleWeights bin = thresholds[state + 1];
            sum += bin.Moments.Sum;
            squares += bin.Moments.Squares;
            heaviest = Math.Max(heaviest, bin.MaxWeight);
            unseen = Math.Max(unseen, bin.Unseen);
            double mean = sum / samples;
            means[state] = mean;
            errors[state] = tilts.StandardError(mean, squares, Math.Max(Math.Abs(mean), heaviest - mean), unseen, samples);
        }
        return (means, errors);
    }

    /// <summary>The mean over all samples of a value that depends on the bin of the histogram.</summary>
    private double Mean(SampleWeights[] histogram, Func<int, double> value) =>
        histogram.Select((weights, bin) => weights.Moments.Sum * value(bin)).Sum() / samples;

    /// <summary>The standard error of that mean.</summary>
    private double StandardError(SampleWeights[] histogram, Func<int, double> value)
    {
        double mean = Mean(histogram, value);
        double farthest = Math.Abs(mean);
        double squares = 0, unseen = 0;
        for (int bin = 0; bin < histogram.Length; bin++)
        {
            squares += histogram[bin].Moments.Squares * value(bin) * value(bin);
            farthest = Math.Max(farthest, Math.Abs((histogram[bin].MaxWeight * value(bin)) - mean));
            unseen = Math.Max(unseen, Math.Abs(histogram[bin].Unseen * value(bin)));
        }
        return tilts.StandardError(mean, squares, farthest, unseen, samples);
    }

    /// <summary>The standard error of a ratio of two such means, by the delta method; null if the ratio has no finite value.</summary>
    private double? RatioError(SampleWeights[] histogram, Func<int, double> numerator, Func<int, double> denominator)
    {
        double meanDenominator = Mean(histogram, denominator);
        if (ImportanceFormulas.Ratio(Mean(histogram, numerator), meanDenominator) is not { } ratio)
            return null;
        return ImportanceFormulas.Ratio(StandardError(histogram, bin => numerator(bin) - (ratio * denominator(bin))), meanDenominator);
    }
}
