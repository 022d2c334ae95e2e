using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>An arc between nodes of a frontier or terminals, which can tell from a side whether it is cut.</summary>
/// <remarks>A <em>side</em> has a bit for each node of the frontier, which is set if the node stands with the source.</remarks>
internal readonly struct SideArc(Arc arc, int[] frontier)
{
    /// <summary>The source has a bit that counts as set in every side. The sink has none.</summary>
    private const ulong SourceBit = 1UL << 63;

    private readonly ulong tail = BitOf(arc.Tail, frontier), head = BitOf(arc.Head, frontier);
    private readonly bool undirected = arc.Undirected;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsCut(ulong side)
    {
        bool tailWithSource = ((side | SourceBit) & tail) != 0;
        bool headWithSource = ((side | SourceBit) & head) != 0;
        return tailWithSource != headWithSource && (tailWithSource || undirected);
    }

    private static ulong BitOf(int node, int[] frontier) => node switch
    {
        Problem.Source => SourceBit,
        Problem.Sink => 0,
        _ => 1UL << Array.IndexOf(frontier, node),
    };
}
