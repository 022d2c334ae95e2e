using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Unions;

/// <summary>The event that the state vector is at or above some d-MP, or else at or below some d-MC.</summary>
/// <remarks>With every link's states numbered from the top, the second event is the first, so each method is written once.</remarks>
internal sealed record VectorUnion(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("vectors")] VectorRows Vectors,
    [property: WireName("fromCuts")] bool FromCuts)
{
    /// <summary>The names in a tally of the probabilities of the event and of its complement.</summary>
    public const string Inside = "inside", Outside = "outside";

    private VectorBitSets? thresholds;
    private object? gate;

    /// <summary>The vectors as sets of bits, made once on each machine.</summary>
    public VectorBitSets Encode(PieceContext context) =>
        LazyInitializer.EnsureInitialized(ref thresholds, ref gate, () => new VectorBitSets(this, context));

    /// <summary>A state's number as the methods count it.</summary>
    public int Upwards(int link, int state) => FromCuts ? Problem.Links[link].Capacities.Length - 1 - state : state;

    public Chance ToChance(ExactSum inside, ExactSum outside) =>
        FromCuts ? new(outside.ToDouble(), inside.ToDouble()) : new(inside.ToDouble(), outside.ToDouble());
}
