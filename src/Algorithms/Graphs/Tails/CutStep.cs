using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>One step of a <see cref="CutSchedule"/>: it places the nodes that enter, takes one link, and lets nodes leave.</summary>
/// <remarks>Node i of a frontier has bit i of its sides. Nodes enter at the lowest bits, and the others close up when one leaves.</remarks>
/// <param name="during">The entering nodes, and then the frontier before the step.</param>
internal sealed class CutStep(int position, Link link, int[] during, int[] after, long[] fixedCapacities)
{
    private readonly SideArc firstArc = link.Arcs.Length > 0 ? new(link.Arcs[0], during) : default;
    private readonly SideArc lastArc = link.Arcs.Length > 0 ? new(link.Arcs[^1], during) : default;

    /// <summary>What the step does to the contexts, where events are carried.</summary>
    public EventStep? Events { get; set; }

    /// <summary>Whether it decides an event. Its link then has no arcs, and a state for each outcome and for none.</summary>
    public bool IsDecision => link.Arcs.Length == 0;

    /// <summary>The position of its link or its event among the problem's variables.</summary>
    public int Position => position;

    public Link Link => link;

    /// <summary>The frontier during the step.</summary>
    public int[] During => during;

    /// <summary>The frontier after the step.</summary>
    public int[] After => after;

    /// <summary>How many nodes enter.</summary>
    public int Entering { get; } = BitOperations.Log2((uint)fixedCapacities.Length);

    /// <summary>For each side of the entering nodes, the capacity of their fixed links to the terminals that it cuts.</summary>
    public long[] FixedCapacities => fixedCapacities;

    /// <summary>An arc from the exit to the entry of each split node that has both on the frontier.</summary>
    public SideArc[] SplitNodes { get; init; } = [];

    /// <summary>Whether all of the source's links are counted in later steps. All four are false if islands must stay.</summary>
    public bool IsBeforeSource { get; init; }

    /// <summary>Whether all of the source's links are counted in earlier steps.</summary>
    public bool IsAfterSource { get; init; }

    /// <summary>Whether all of the sink's links are counted in later steps.</summary>
    public bool IsBeforeSink { get; init; }

    /// <summary>Whether all of the sink's links are counted in earlier steps.</summary>
    public bool IsAfterSink { get; init; }

    /// <summary>The side on which so many nodes all stand with the source.</summary>
    public static ulong FullSide(int width) => (1UL << width) - 1;

    /// <summary>The step that decides an event, and leaves the frontier as it is.</summary>
    public static CutStep Deciding(EventStep events, int[] frontier) =>
        new(events.Variable, new Link([], new long[events.Outcomes!.Length], events.Outcomes), frontier, frontier, [0]) { Events = events };

    /// <summary>What the link's own distribution becomes under each of its exposures. Without a hazard it stays, once.</summary>
    public double[][] Distributions(double[] own) =>
        Events?.Exposures is { } exposures ? Array.ConvertAll(exposures, exposure => link.Hazard!.Apply(exposure, own)) : [own];

    /// <summary>Whether a side of the frontier during the step cuts the link.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Cuts(ulong side) => firstArc.IsCut(side) || lastArc.IsCut(side);

    /// <summary>Whether cuts may pass through a side. Every cut that may not has a subset of its links that may.</summary>
    /// <remarks>
    /// A split node's exit gains nothing from standing with the source while its entry does not. And an <em>island</em>, a part of one
    /// side that is not connected to its terminal, can change sides without adding a link to the cut, as in Peierls' argument. Leaving
    /// out the islands that a side shows keeps a sum over cuts from multiplying with the length of the network.
    /// </remarks>
    /// <param name="side">A side of the frontier during the step.</param>
    /// <param name="next">What is left of it after the step.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Allows(ulong side, ulong next)
    {
        foreach (SideArc exitToEntry in SplitNodes)
        {
            if (exitToEntry.IsCut(side))
                return false;
        }
        ulong previous = side >> Entering;
        bool isSourceIsland = side != 0 && ((IsBeforeSource && next == 0) || (IsAfterSource && previous == 0));
        bool isSinkIsland = side != FullSide(during.Length)
            && ((IsBeforeSink && next == FullSide(after.Length)) || (IsAfterSink && previous == FullSide(during.Length - Entering)));
        return !isSourceIsland && !isSinkIsland;
    }
}
