using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Counts the draws of a <see cref="CutSampler"/> that are accepted.</summary>
[WireName("cut-samples")]
internal sealed record CutDrawSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("plan")] CutDrawPlan Plan,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    /// <summary>The fork of the seed's stream for these samples. The other samplers have those from −2 up.</summary>
    private const long StreamFork = -3;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        var sampler = new CutSampler(Problem, Plan, context);
        var drawn = new DrawnCapacities(new UnspecifiedSet(Problem), StateSampler.Of(Problem));
        RandomStream stream = RandomStream.Seeded(Seed).Fork(StreamFork);
        long sample = first, failures = 0;
        for (; sample < end && sampler.Steps < steps; sample++)
            failures += sampler.TryDraw(stream.Fork(sample), ref drawn) ? 1 : 0;
        tally.Add(FailureCount, failures).Add(WorkSteps.TallyName, sampler.Steps);
        return sample;
    }
}
