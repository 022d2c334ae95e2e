using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Estimates Q given that some event happens, from the samples of an <see cref="ImposedEventSearch"/>.</summary>
/// <remarks>
/// Every weight is bounded, and the error and the upper end of the interval allow for a failure of the largest weight that was not seen.
/// So they assume nothing. While failures are few, a <see cref="HarmfulHitSearch"/> with ever more effort shows what to draw often.
/// </remarks>
internal sealed class ImposedEventEstimator(LevelSamples levelSamples) : Estimator(levelSamples)
{
    /// <summary>A round draws at most so many times the samples before it. It can be large, since one cut short still counts.</summary>
    private const double MaxGrowth = 7;

    /// <summary>With failures of this weight in all, samples as declared show what matters, and no harmful hits are looked for.</summary>
    private const double EnoughFailures = 20;

    /// <summary>The first search may take about a hundred trials for each outcome, but no more than a third of a second.</summary>
    private const double FirstStepsPerOutcome = 1e5, MaxFirstSteps = WorkSteps.PerSecond / 3;

    /// <summary>Each later search has so many times the steps, once the samples have taken as many, up to a few seconds.</summary>
    private const double SearchGrowth = 4, MaxSearchSteps = 4 * WorkSteps.PerSecond;

    /// <summary>Where no failure was seen, the error is that of so much of one.</summary>
    private const double HalfSample = 0.5;

    private int[][] sets = [];
    private Tally sums = new();
    private long samples;

    /// <summary>The number that the next round's first sample gets.</summary>
    private long nextSample;

    private double stepsPerSample, searchSteps;

    public override double SpentAfterNext =>
        Spent + (NeedsSearch ? NextSearchSteps : 0) + (stepsPerSample * NextRoundSize(samples, MaxGrowth));

    private Problem Problem => Samples.Level.Problem;

    private double NextSearchSteps => searchSteps == 0
        ? Math.Min(MaxFirstSteps, FirstStepsPerOutcome * Problem.Events.Sum(cause => (double)cause.Shares.Length))
        : SearchGrowth * searchSteps;

    private bool NeedsSearch => samples > 0 && !IsDone && sums[ImposedEventSearch.Failing, 1].ToDouble() < EnoughFailures
        && (searchSteps == 0 || NextSearchSteps <= Math.Min(MaxSearchSteps, stepsPerSample * samples));

    public override RoundEnding Step(Session session)
    {
        if (samples == 0)
        {
            RoundEnding ending = Sample(session);
            if (ending != RoundEnding.Finished || !NeedsSearch)
                return ending;
        }
        if (NeedsSearch && FindHarmfulHits(session) is not RoundEnding.Finished and var failed)
            return failed;
        return Sample(session);
    }

    private RoundEnding FindHarmfulHits(Session session)
    {
        bool isFirst = searchSteps == 0;
        searchSteps = NextSearchSteps;
        var search = new HarmfulHitSearch(Problem, searchSteps);
        RoundEnding ending = Run(session, "finding harmful events", search, receive: rows => sets = HarmfulHitSearch.Read(rows)).Ending;
        // The first samples may never have had these sets, and would then hold the estimate down for long.
        if (isFirst && sets.Length > 0)
        {
            sums = new();
            samples = 0;
        }
        return ending;
    }

    private RoundEnding Sample(Session session)
    {
        long count = NextRoundSize(samples, MaxGrowth);
        var search = new ImposedEventSearch(Problem, sets, Samples.Seed);
        (RoundEnding ending, Tally tally, _) = Run(session, Stage, search, SampleSearch.Blocks(nextSample, count, stepsPerSample * count));
        long drawn = SampleRounds.Drawn(tally);
        nextSample += count;
        if (drawn == 0)
            return ending;
        sums.Add(tally);
        samples += drawn;
        stepsPerSample = WorkSteps.Of(tally) / drawn;
        Samples.Drawn += drawn;
        IsExact = tally[CrudeSearch.Certain].ToDouble() > 0;
        bool mostlyWorks = sums[ImposedEventSearch.Failing, 1].ToDouble() <= sums[ImposedEventSearch.Working, 1].ToDouble();
        Answer = IsExact ? ReliabilityAnswer.Exact(Chance.Certain(mostlyWorks)) : Estimate(mostlyWorks);
        return ending;
    }

    /// <summary>The weights need not sum to the number of samples, so the rarer of R and Q is estimated, and gives the other.</summary>
    private ReliabilityAnswer Estimate(bool mostlyWorks)
    {
        const double heaviest = ImposedEventMixture.MaxWeight;
        string rarer = mostlyWorks ? ImposedEventSearch.Failing : ImposedEventSearch.Working;
        double sum = sums[rarer, 1].ToDouble(), squares = sums[rarer, 2].ToDouble(), cubes = sums[rarer, 3].ToDouble();
        double variance = Math.Max(0, squares - (sum * sum / samples));
        // The cubes over the squares come near the largest weight seen, which is all that can have raised the sum by chance.
        double low = cubes > 0 ? ConfidenceIntervals.Weighted(sum, variance, cubes / squares, Samples.Goal.Confidence).Low / samples : 0;
        double high = Math.Min(1, ConfidenceIntervals.Weighted(sum, variance, heaviest, Samples.Goal.Confidence).High / samples);
        double mean = Math.Min(1, sum / samples), error = Math.Sqrt(variance + (HalfSample * heaviest * heaviest)) / samples;
        return mostlyWorks
            ? ReliabilityAnswer.Sampled(new(1 - mean, mean), error, ReliabilityBounds.OnUnreliability(low, high))
            : ReliabilityAnswer.Sampled(new(mean, 1 - mean), error, ReliabilityBounds.OnUnreliability(1 - high, 1 - low));
    }
}
