using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Unions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>One bound from the union of some of the d-MPs (a lower one on R) or of the d-MCs (an upper one).</summary>
/// <remarks>
/// The idea is Hudson and Kapur's. The vectors come from <see cref="LikelyVectorFinder"/>, and their union is evaluated exactly, as a
/// diagram. Few d-MCs account for most failures, so that bound is soon tight; the d-MPs of a large network are each improbable.
/// </remarks>
internal sealed class PartialUnionProver(LevelState level, bool cuts) : Prover(level)
{
    private double effort = FirstEffort(level, 1e6);
    private int vectors = 16;

    public override double Due => Spent + effort;

    public override RoundEnding Step(Session session)
    {
        var search = new PartialUnionSearch(Level.Problem, cuts, vectors, effort) { Known = Level.Proven };
        (RoundEnding ending, Tally tally, _) = Run(session, cuts ? "the union of some d-MCs" : "the union of some d-MPs", search);
        if (ending != RoundEnding.Finished)
            return ending;
        Prove(cuts ? ReliabilityBounds.Optimistic(tally.ReadChance(), Level.Error) : ReliabilityBounds.Pessimistic(tally.ReadChance(), Level.Error));
        (effort, vectors) = (Raise(effort), (int)Math.Clamp(3 * tally.Counts.GetValueOrDefault(PartialUnionSearch.Used), 16, 1 << 24));
        return ending;
    }
}

/// <param name="Effort">About how many steps of <see cref="WorkSteps"/> to take.</param>
[WireName("partial-union")]
internal sealed record PartialUnionSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("cuts")] bool Cuts,
    [property: WireName("most")] int Most,
    [property: WireName("effort")] double Effort) : BoundingSearch
{
    public const string Used = "vectors";

    /// <summary>A diagram takes about a step for each byte, so a limit on its memory is one on its time.</summary>
    private const double BytesPerStep = 1;

    internal override bool UsesAllThreads => true;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        if (InitialFlowCache.Witness(Problem, context.Cancellation) is not { } witness)
            return new(Chance.Certain(false).AddTo(new Tally()));
        var finder = new LikelyVectorFinder(witness, context.Cancellation);
        int affordable = (int)Math.Clamp(context.Memory / 32 / (Problem.Links.Length + 8), 1, Most);
        List<(int Link, int State)[]> found = finder.Find(Problem, Cuts, affordable, Effort / 2);
        long bytes = (long)Math.Min(context.Memory / 2, (BytesPerStep * Effort) + (1 << 20));
        double steps = finder.Steps + (100.0 * Problem.Links.Length);
        for (int count = found.Count; count > 0; count /= 2)
        {
            try
            {
                Tally tally = Union(found[..count], piece, context with { Memory = bytes });
                return new(tally.Add(WorkSteps.TallyName, steps + (100.0 * tally.Counts["nodes"])).Count(Used, count));
            }
            catch (LimitException) when (bytes < context.Memory / 2)
            {
                steps += bytes / BytesPerStep;
            }
        }
        return new(Chance.Certain(Cuts).AddTo(new Tally()).Add(WorkSteps.TallyName, steps));
    }

    /// <summary>The union over just the links that the vectors name.</summary>
    private Tally Union(List<(int Link, int State)[]> found, Piece piece, PieceContext context)
    {
        int[] named = [.. found.SelectMany(vector => vector).Select(entry => entry.Link).Distinct().Order()];
        var part = new Problem(Problem.Nodes, Array.ConvertAll(named, link => Problem.Links[link]), Problem.Demand);
        ushort[] rest = Array.ConvertAll(part.Links, link => (ushort)(Cuts ? link.Capacities.Length - 1 : 0));
        var rows = new VectorRows(named.Length, found.Count);
        foreach ((int Link, int State)[] vector in found)
        {
            Span<ushort> row = rows.Append();
            rest.CopyTo(row);
            foreach ((int link, int state) in vector)
                row[Array.BinarySearch(named, link)] = (ushort)state;
        }
        return new DiagramUnion(new VectorUnion(part, rows, Cuts)).Run(piece, context).Tally;
    }
}
