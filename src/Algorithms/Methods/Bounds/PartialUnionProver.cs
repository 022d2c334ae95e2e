using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;

namespace Flowrel.Methods.Bounds;

/// <summary>One bound from the union of some of the d-MPs (a lower one on R) or of the d-MCs (an upper one).</summary>
/// <remarks>
/// The idea is Hudson and Kapur's. The vectors come from <see cref="LikelyVectorFinder"/>, and their union is evaluated exactly, as a
/// diagram. Few d-MCs account for most failures, so that bound is soon tight; the d-MPs of a large network are each improbable.
/// </remarks>
internal sealed class PartialUnionProver(LevelState level, bool cuts) : Prover(level)
{
    /// <summary>About a hundredth of a second, so that a first bound comes at once.</summary>
    private const double MinFirstEffort = 1e6;

    /// <summary>A step asks for this many times the vectors that the last could use, as its effort grows, within these limits.</summary>
    private const int VectorGrowth = 3, MinVectors = 16, MaxVectors = 1 << 24;

    private double effort = FirstEffort(level, MinFirstEffort);
    private int vectors = MinVectors;

    public override double SpentAfterNext => Spent + effort;

    public override RoundEnding Step(Session session)
    {
        var search = new PartialUnionSearch(Level.Problem, cuts, vectors, effort) { Known = Level.Proven };
        (RoundEnding ending, Tally tally, _) = Run(session, cuts ? "the union of some d-MCs" : "the union of some d-MPs", search);
        if (ending != RoundEnding.Finished)
            return ending;
        Chance chance = tally.ReadChance();
        Prove(cuts ? ReliabilityBounds.Optimistic(chance, Level.Error) : ReliabilityBounds.Pessimistic(chance, Level.Error));
        effort = NextEffort(effort);
        vectors = (int)Math.Clamp(VectorGrowth * tally.Counts.GetValueOrDefault(PartialUnionSearch.VectorsName), MinVectors, MaxVectors);
        return ending;
    }
}
