using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Unions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>One step of a <see cref="PartialUnionProver"/>: finds vectors, and evaluates the union of as many as it can afford.</summary>
/// <param name="Cuts">Whether the vectors are d-MCs, rather than d-MPs.</param>
/// <param name="Effort">About how many steps of <see cref="WorkSteps"/> to take.</param>
[WireName("partial-union")]
internal sealed record PartialUnionSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("cuts")] bool Cuts,
    [property: WireName("most")] int MaxVectors,
    [property: WireName("effort")] double Effort) : BoundingSearch
{
    /// <summary>The name in a tally of how many vectors the union had.</summary>
    public const string VectorsName = "vectors";

    /// <summary>The share of the effort that goes into finding vectors.</summary>
    private const double FindingShare = 0.5;

    /// <summary>The memory that is allowed for each link of a vector, and what a vector takes besides, counted in links.</summary>
    private const int BytesPerVectorLink = 32, VectorOverheadLinks = 8;

    /// <summary>A diagram takes about a step for each byte, so a limit on its memory is one on its time.</summary>
    private const double BytesPerStep = 1;

    /// <summary>What the diagram gets whatever the effort, so that a small union always fits.</summary>
    private const int MinDiagramBytes = 1 << 20;

    /// <summary>The steps that are counted for setting up each link, and for each node of the diagram.</summary>
    private const double StepsPerLink = 100, StepsPerDiagramNode = 100;

    internal override bool UsesAllThreads => true;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        if (InitialFlowCache.CreateWitness(Problem.WithMarginals(), context.Cancellation) is not { } witness)
            return new(Chance.Certain(false).AddTo(new Tally()));
        var finder = new LikelyVectorFinder(witness, context.Cancellation);
        int affordable = (int)Math.Clamp(context.Memory / BytesPerVectorLink / (Problem.Links.Length + VectorOverheadLinks), 1, MaxVectors);
        List<(int Link, int State)[]> found = finder.Find(Problem, Cuts, affordable, FindingShare * Effort);
        double steps = finder.Steps + (StepsPerLink * Problem.Links.Length);

        // A diagram that outgrows the effort is tried again with half the vectors. One that outgrows the real memory ends the method.
        long maxBytes = context.Memory / 2;
        long bytes = (long)Math.Min(maxBytes, (BytesPerStep * Effort) + MinDiagramBytes);
        for (int count = found.Count; count > 0; count /= 2)
        {
            try
            {
                Tally tally = Union(found[..count], context with { Memory = bytes });
                return new(tally.Add(WorkSteps.TallyName, steps + (StepsPerDiagramNode * tally.Counts["nodes"])).Count(VectorsName, count));
            }
            catch (LimitException) when (bytes < maxBytes)
            {
                steps += bytes / BytesPerStep;
            }
        }
        return new(Chance.Certain(Cuts).AddTo(new Tally()).Add(WorkSteps.TallyName, steps));
    }

    /// <summary>The union over just the links that the vectors name.</summary>
    private Tally Union(List<(int Link, int State)[]> found, PieceContext context)
    {
        int[] named = [.. found.SelectMany(vector => vector).Select(entry => entry.Link).Distinct().Order()];
        Problem part = Problem with { Links = Array.ConvertAll(named, link => Problem.Links[link]), Traffic = null };
        ushort[] unnamedStates = Array.ConvertAll(part.Links, link => (ushort)(Cuts ? link.Capacities.Length - 1 : 0));
        var rows = new VectorRows(named.Length, found.Count);
        foreach ((int Link, int State)[] vector in found)
        {
            Span<ushort> row = rows.Append();
            unnamedStates.CopyTo(row);
            foreach ((int link, int state) in vector)
                row[Array.BinarySearch(named, link)] = (ushort)state;
        }
        return new DiagramUnion(new VectorUnion(part.FoldIndependentHits(), rows, Cuts)).Evaluate(ContextFloor(), context);
    }

    /// <summary>The probability up to which a node is left out in a context of events.</summary>
    /// <remarks>As many of them as the effort could afford come to the gap. While nothing is known, it starts at about 1e-12.</remarks>
    private double ContextFloor()
    {
        double inside = Cuts ? Known.FailsLow : Known.WorksLow;
        return inside > 0 ? Math.Min(inside, Known.Gap) * StepsPerDiagramNode / Effort : 1 / (Effort * Effort);
    }
}
