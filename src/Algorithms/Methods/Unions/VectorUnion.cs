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

    private VectorBitSets? bitSets;
    private object? bitSetsLock;

    /// <summary>Whether the problem is one case of some events, so that its probabilities say little of the network's.</summary>
    [WireName("oneCase")]
    public bool IsOneCase { get; init; }

    /// <summary>The vectors as sets of bits, made once on each machine.</summary>
    public VectorBitSets ToBitSets(PieceContext context)
    {
        Problem.RequireIndependentLinks();
        return LazyInitializer.EnsureInitialized(ref bitSets, ref bitSetsLock, () => new VectorBitSets(this, context));
    }

    /// <summary>A state's number as the methods count it: from the top for d-MCs. Applied twice, it gives the state back.</summary>
    public int Oriented(int link, int state) => FromCuts ? Problem.Links[link].Capacities.Length - 1 - state : state;

    /// <summary>The chance of carrying the demand, from the probabilities of the event and of its complement.</summary>
    public Chance ToChance(ExactSum inside, ExactSum outside) =>
        FromCuts ? new(outside.ToDouble(), inside.ToDouble()) : new(inside.ToDouble(), outside.ToDouble());
}
