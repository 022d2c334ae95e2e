using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Counts the draws of a <see cref="CutSampler"/> that are accepted, and in which the whole network fails.</summary>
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
        var witness = (FlowWitness)OutcomeTable.CreateWitness(Problem, context.Cancellation)!;
        Pivot[] pivots = witness.Pivots();
        bool isWhole = Plan.Order.Length == Problem.Links.Length;
        RandomStream stream = RandomStream.Seeded(Seed).Fork(StreamFork);
        long sample = first, failures = 0;
        for (; sample < end && sampler.Steps + witness.Steps < steps; sample++)
        {
            if (sampler.TryDraw(stream.Fork(sample), ref witness.Drawn) && (isWhole || !witness.Flow.Fits(pivots, ref witness.Drawn)))
                failures++;
        }
        tally.Add(FailureCount, failures).Add(WorkSteps.TallyName, sampler.Steps + witness.Steps);
        return sample;
    }
}
