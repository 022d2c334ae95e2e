using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Crude Monte Carlo: the share of random state vectors that fail.</summary>
/// <remarks>
/// No sample computes a maximum flow. One flow is found beforehand; a sample draws the links that it uses, and where one is too
/// small, leads the flow around it and draws only what that search meets. A relative error e takes about 1/(Q e²) samples.
/// </remarks>
internal sealed class CrudeEstimator(LevelSamples survey) : Estimator(survey)
{
    private const double Growth = 7;

    private long samples, failures, numbered;

    public override double Due => Spent * (1 + Growth);

    public override RoundEnding Step(Session session)
    {
        long count = NextRound(samples, Growth);
        var search = new CrudeSearch(Survey.Level.Problem, Survey.Seed);
        (RoundEnding ending, Tally tally, _) =
            Run(session, Stage, search, SampleSearch.Blocks(numbered, count, Spent * count / Math.Max(1, samples)));
        long drawn = tally.Counts.GetValueOrDefault(SampleSearch.SampleCount);
        (samples, failures, numbered) = (samples + drawn, failures + (long)tally[SampleSearch.FailureCount].ToInteger(), numbered + count);
        Survey.Drawn += drawn;
        IsExact = tally[CrudeSearch.Certain].ToDouble() > 0;
        if (samples > 0)
        {
            Answer = IsExact
                ? ReliabilityAnswer.Exact(Chance.Certain(failures == 0))
                : BinomialEstimate.Of(default, 1, failures, samples, samples, Survey.Goal.Confidence);
        }
        return ending;
    }
}

[WireName("crude-samples")]
internal sealed record CrudeSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    /// <summary>The name in a tally of a mark that every possible vector has the same outcome.</summary>
    public const string Certain = "certain";

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        Witness? witness = InitialFlowCache.Witness(Problem, context.Cancellation);
        if (witness?.Pivots() is not [_, ..] doubtful)
        {
            tally.Add(Certain, 1).Add(SampleSearch.FailureCount, witness is null ? end - first : 0);
            return end;
        }
        var stream = RandomStream.Seeded(Seed);
        long sample = first, failures = 0;
        for (steps += witness.Steps; sample < end && witness.Steps < steps; sample++)
            failures += witness.Carries(stream.Fork(sample), doubtful) ? 0 : 1;
        tally.Add(SampleSearch.FailureCount, failures).Add(WorkSteps.TallyName, witness.Steps);
        return sample;
    }
}
