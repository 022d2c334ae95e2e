using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Draws from a <see cref="ListedCutMixture"/>, and sums the failures' weights in units of the sum of the cuts' bounds.</summary>
[WireName("tilted-samples")]
internal sealed record TiltedSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("cuts")] CutTilt[] Cuts,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    /// <summary>The name in a tally of the sums of the weights, their squares and their cubes, each at its exponent.</summary>
    public const string Powers = "powers";

    /// <summary>The name in a tally of the weights of the failures in which no cut of the first half of the list fails.</summary>
    public const string SecondHalf = "second half";

    /// <summary>A few samples are not tilted, so that every vector can be drawn and the estimate is unbiased.</summary>
    private const double UntiltedShare = 1.0 / 32;

    /// <summary>The fork of the seed's stream for these samples. Crude samples have those from 0 up, and stratified ones −1.</summary>
    private const long StreamFork = -2;

    /// <summary>Weights are held to this in their powers, so that a cube cannot overflow. It still shows that they are huge.</summary>
    private const double MaxWeightInPowers = 1e90;

    private ListedCutMixture? sharedMixture;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        Problem.RequireIndependentLinks();
        var witness = (FlowWitness)InitialFlowCache.CreateWitness(Problem, context.Cancellation)!;
        sharedMixture ??= new(Problem, Cuts, UntiltedShare);
        ListedCutMixture mixture = sharedMixture;
        Pivot[] pivots = witness.Pivots();
        double unit = CutTilt.SumOfBounds(Cuts);
        RandomStream stream = RandomStream.Seeded(Seed).Fork(StreamFork);
        CompensatedSum sum = default, squares = default, cubes = default, secondHalf = default;
        long sample = first, mixtureSteps = 0;
        for (; sample < end && witness.Steps + mixtureSteps < steps; sample++)
        {
            RandomStream random = stream.Fork(sample);
            witness.Drawn.Begin(random);
            mixtureSteps += mixture.Tilt(random, ref witness.Drawn, out _).Length;
            if (witness.Flow.Fits(pivots, ref witness.Drawn))
                continue;
            (double weight, int firstFailingCut) = mixture.WeighAndFindCut(ref witness.Drawn);
            weight /= unit;
            sum.Add(weight);
            weight = Math.Min(weight, MaxWeightInPowers);
            squares.Add(weight * weight);
            cubes.Add(weight * weight * weight);
            secondHalf.Add(2 * firstFailingCut < Cuts.Length ? 0 : weight);
            mixtureSteps += mixture.StepsToWeigh;
        }
        tally.Add(Powers, sum.Exact, 1).Add(Powers, squares.Exact, 2).Add(Powers, cubes.Exact, 3).Add(SecondHalf, secondHalf.Exact)
            .Add(WorkSteps.TallyName, witness.Steps + mixtureSteps);
        return sample;
    }
}
