using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Draws from an <see cref="ImposedEventMixture"/>, with the links' own states as they are, and sums the weights.</summary>
/// <remarks>
/// What is imposed follows the multiples of the golden ratio from a random start. They spread evenly, so each outcome comes up soon, and
/// the error is less than that of independent picks, which is the one reported.
/// </remarks>
/// <param name="Sets">The sets of hits that the mixture imposes.</param>
[WireName("imposed-event-samples")]
internal sealed record ImposedEventSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("sets")] int[][] Sets,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    /// <summary>The names in a tally of the sums of the weights, their squares and their cubes, each at its exponent.</summary>
    public const string Failing = "failing", Working = "working";

    /// <summary>The fork of the seed's stream for these samples. The other samplers have those from −3 up.</summary>
    private const long StreamFork = -4;

    /// <summary>The fraction of the golden ratio, in units of 2^-64.</summary>
    private const ulong GoldenFraction = 0x9E3779B97F4A7C15;

    /// <summary>The place of the random start in the stream, whose forks from 0 up are the samples'.</summary>
    private const long StartPlace = -1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        var table = OutcomeTable.Of(Problem);
        // With no witness the highest possible states fail, and with no pivot the lowest work.
        Witness? witness = OutcomeTable.CreateWitness(Problem, context.Cancellation);
        if (witness?.Pivots() is not [_, ..] pivots)
        {
            tally.Add(CrudeSearch.Certain, 1).Add(witness is null ? Failing : Working, end - first, 1);
            return end;
        }
        var check = new HitVectorCheck(table, witness, new UnspecifiedSet(Problem), context.Cancellation);
        var mixture = new ImposedEventMixture(table, Sets);
        RandomStream stream = RandomStream.Seeded(Seed).Fork(StreamFork);
        Powers failing = default, working = default;
        long stepLimit = check.Steps + steps, sample = first;
        for (; sample < end && check.Steps + mixture.Steps < stepLimit; sample++)
        {
            double choice = (stream.Uniform(StartPlace) + Math.ScaleB((ulong)sample * GoldenFraction, -64)) % 1;
            double weight = mixture.Draw(stream.Fork(sample), choice, check.Hits);
            if (check.Carries(pivots))
                working.Add(weight);
            else
                failing.Add(weight);
        }
        failing.AddTo(tally, Failing);
        working.AddTo(tally, Working);
        tally.Add(WorkSteps.TallyName, check.Steps + mixture.Steps);
        return sample;
    }

    private struct Powers
    {
        private CompensatedSum sum, squares, cubes;

        public void Add(double weight)
        {
            sum.Add(weight);
            squares.Add(weight * weight);
            cubes.Add(weight * weight * weight);
        }

        public readonly void AddTo(Tally tally, string name) =>
            tally.Add(name, sum.Exact, 1).Add(name, squares.Exact, 2).Add(name, cubes.Exact, 3);
    }
}
