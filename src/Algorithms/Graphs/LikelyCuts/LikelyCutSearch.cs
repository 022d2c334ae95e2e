using System.Runtime.InteropServices;
using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Runs a <see cref="CutEnumeration"/> as one piece, until it has enough cuts or the steps are spent.</summary>
/// <remarks>The cuts come back as rows. A row holds a link's position as one integer in two cells, or −1 after each cut.</remarks>
[WireName("likely-cuts")]
internal sealed record LikelyCutSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("mostCuts")] int MaxCuts,
    [property: WireName("mostSteps")] double MaxSteps) : Search
{
    /// <summary>The name in a tally of a mark that no cut which could matter was left out.</summary>
    public const string Complete = "complete";

    /// <summary>A family whose bound is this far below the best cut's, in its logarithm, cannot matter. The ratio is about 1e-11.</summary>
    private const double NegligibleLogRatio = 25;

    /// <summary>The most rows to return. It limits the size of the list where each cut has many links.</summary>
    private const int MaxRows = 200_000;

    /// <summary>One in so many of the cuts may come from the search for disjoint ones. The rest come in order of likelihood.</summary>
    private const int CutsPerDisjointCut = 8;

    private const int EndOfCut = -1;

    /// <summary>The cuts in the rows that this search returned, each as the positions of its links.</summary>
    public static List<int[]> Read(VectorRows rows)
    {
        List<int[]> cuts = [];
        ReadOnlySpan<int> rest = IntegerRows.Read(rows);
        while (!rest.IsEmpty)
        {
            int length = rest.IndexOf(EndOfCut);
            cuts.Add([.. rest[..length]]);
            rest = rest[(length + 1)..];
        }
        return cuts;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var cuts = new CutEnumeration(Problem, MaxCuts / CutsPerDisjointCut, fixedTheta: null, context.Cancellation);
        var rows = new VectorRows(sizeof(int) / sizeof(ushort));
        while (!cuts.IsComplete && cuts.Count < MaxCuts && rows.Count < MaxRows && cuts.Steps < MaxSteps)
        {
            if (cuts.Advance() is not { } cut)
                continue;
            cuts.MinLogBound = Math.Max(cuts.MinLogBound, cut.LogBound - NegligibleLogRatio);
            MemoryMarshal.Cast<int, ushort>([.. cut.Links, EndOfCut]).CopyTo(rows.Append(cut.Links.Length + 1));
        }
        return new(new Tally().Add(WorkSteps.TallyName, cuts.Steps).Add(Complete, cuts.IsComplete ? 1 : 0), rows);
    }
}
