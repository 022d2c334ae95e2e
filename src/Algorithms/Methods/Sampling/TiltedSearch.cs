using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Draws from a <see cref="TiltMixture"/>, and sums the weights of the failures in units of the sum of the cuts' bounds.</summary>
[WireName("tilted-samples")]
internal sealed record TiltedSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("cuts")] CutTilt[] Cuts,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    /// <summary>The names in a tally of the sums of the weights' powers, and of the weights that the first half of the cuts miss.</summary>
    public const string Powers = "powers", Late = "late";

    private const double Untilted = 1.0 / 32;

    private TiltMixture? made;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        var witness = (FlowWitness)InitialFlowCache.Witness(Problem, context.Cancellation)!;
        TiltMixture mixture = made ??= new(Problem, Cuts, Untilted);
        Pivot[] doubtful = witness.Pivots();
        double unit = CutTilt.SumOfBounds(Cuts);
        RandomStream stream = RandomStream.Seeded(Seed).Fork(-2);
        CompensatedSum sum = default, squares = default, cubes = default, late = default;
        long sample = first, own = 0;
        for (; sample < end && witness.Steps + own < steps; sample++)
        {
            RandomStream random = stream.Fork(sample);
            witness.Drawn.Begin(random);
            own += mixture.Tilt(random, ref witness.Drawn).Length;
            if (witness.Flow.Fits(doubtful, ref witness.Drawn))
                continue;
            (double weight, int failing) = mixture.Weigh(ref witness.Drawn);
            sum.Add(weight /= unit);
            // Past this a weight only has to show that it is huge.
            weight = Math.Min(weight, 1e90);
            squares.Add(weight * weight);
            cubes.Add(weight * weight * weight);
            late.Add(2 * failing < Cuts.Length ? 0 : weight);
            own += mixture.StepsToWeigh;
        }
        tally.Add(Powers, sum.Exact, 1).Add(Powers, squares.Exact, 2).Add(Powers, cubes.Exact, 3).Add(Late, late.Exact)
            .Add(WorkSteps.TallyName, witness.Steps + own);
        return sample;
    }
}
