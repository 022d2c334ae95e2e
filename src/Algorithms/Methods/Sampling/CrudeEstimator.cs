using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Crude Monte Carlo: Q is the share of random state vectors that fail.</summary>
/// <remarks>A relative error e takes about 1/(Q e²) samples.</remarks>
internal sealed class CrudeEstimator(LevelSamples levelSamples) : Estimator(levelSamples)
{
    /// <summary>A round draws at most so many times the samples before it. It can be large, since one cut short still counts.</summary>
    private const double MaxGrowth = 7;

    private long samples, failures;

    /// <summary>The number that the next round's first sample gets. It runs ahead of the samples if a round is cut short.</summary>
    private long nextSample;

    public override double SpentAfterNext => Spent * (1 + MaxGrowth);

    public override RoundEnding Step(Session session)
    {
        long count = NextRoundSize(samples, MaxGrowth);
        var search = new CrudeSearch(Samples.Level.Problem, Samples.Seed);
        Piece[] pieces = SampleSearch.Blocks(nextSample, count, Spent * count / Math.Max(1, samples));
        (RoundEnding ending, Tally tally, _) = Run(session, Stage, search, pieces);
        long drawn = SampleRounds.Drawn(tally);
        samples += drawn;
        failures += (long)tally[SampleSearch.FailureCount].ToInteger();
        nextSample += count;
        Samples.Drawn += drawn;
        IsExact = tally[CrudeSearch.Certain].ToDouble() > 0;
        if (samples > 0)
        {
            Answer = IsExact
                ? ReliabilityAnswer.Exact(Chance.Certain(failures == 0))
                : BinomialEstimate.Of(decided: default, open: 1, failures, trials: samples, expected: samples, Samples.Goal.Confidence);
        }
        return ending;
    }
}
