namespace Flowrel.Graphs;

/// <summary>One way in which a cut goes on from a side through a step.</summary>
/// <param name="Next">The position of the side that it reaches in the next layer, or <see cref="Nowhere"/>.</param>
/// <param name="Entering">The side of the entering nodes, which gives the step's <see cref="CutStep.FixedCapacities"/>.</param>
/// <param name="Cuts">Whether the step's link is part of the cut.</param>
internal readonly record struct CutMove(int Next, byte Entering, bool Cuts)
{
    /// <summary>Where an event's state leads if the side is not kept in the context that follows.</summary>
    public const int Nowhere = -1;
}

/// <summary>The sides of one frontier from which a cut may well end below the demand, with what is known of each.</summary>
/// <param name="Sides">Ascending within each context. See <see cref="SideArc"/>.</param>
/// <param name="Tails">Bounds on the distribution of the least capacity with which a cut can be finished. None is empty.</param>
/// <param name="TopCapacities">With every link to come at its top, a cut can be finished with this much; at most the demand.</param>
/// <param name="FirstMoves">Where the side's moves start. One more entry ends the last side's.</param>
/// <param name="Moves">The moves through the step that follows.</param>
internal sealed record SideLayer(ulong[] Sides, Tail[] Tails, long[] TopCapacities, int[] FirstMoves, CutMove[] Moves)
{
    /// <summary>What a side takes in these arrays with two moves, but without the points of its tail.</summary>
    public const int BytesPerSide = 60;

    /// <summary>The layer after the last step, where every cut is finished.</summary>
    public static SideLayer Last(long demand) => demand > 0 ? new([0], [Tail.Zero], [0], [0, 0], []) : new([], [], [], [0], []);

    /// <summary>With events, the context of the <see cref="EventSchedule"/> in which each side stands, ascending. Null for one.</summary>
    public int[]? Contexts { get; init; }

    public int Count => Sides.Length;

    /// <summary>The range of the sides of one context.</summary>
    public (int First, int Count) SidesOf(int context)
    {
        if (Contexts is null)
            return (0, Count);
        int first = FirstFrom(context);
        return (first, FirstFrom(context + 1) - first);
    }

    public ReadOnlySpan<CutMove> MovesFrom(int side) => Moves.AsSpan(FirstMoves[side], FirstMoves[side + 1] - FirstMoves[side]);

    /// <summary>The position of the first side whose context is at least some number.</summary>
    private int FirstFrom(int context)
    {
        int low = 0, high = Count;
        while (low < high)
        {
            int middle = (low + high) >>> 1;
            if (Contexts![middle] < context)
                low = middle + 1;
            else
                high = middle;
        }
        return low;
    }
}
