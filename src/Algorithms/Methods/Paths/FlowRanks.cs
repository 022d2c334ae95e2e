using System.Runtime.CompilerServices;
using Flowrel.Graphs;

namespace Flowrel.Methods.Paths;

/// <summary>The flows that a sweep counted, numbered from 0, so that any range of them can be listed with no dead end.</summary>
internal sealed class FlowRanks
{
    private readonly FlowMoves[] layers;

    public FlowRanks(List<FlowMoves> layers, CancellationToken cancellation)
    {
        this.layers = [.. layers];
        (long Flows, int First)[] below = [(1, 0)];
        for (int layer = layers.Count - 1; layer >= 0; layer--)
        {
            cancellation.ThrowIfCancellationRequested();
            below = layers[layer].Prune(below);
        }
    }

    /// <summary>Writes the states that each flow needs, from one rank on, until the cells are full.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void List(long rank, Span<ushort> cells)
    {
        int width = layers.Length;
        (var moves, var links, var taken, var forks) = (new FlowMoves.Move[width][], new int[width], new int[width], new int[width]);
        var vector = new ushort[width];
        int open = 0;
        for (int layer = 0, move = 0; layer < width; move = moves[layer++][move].Next)
        {
            (moves[layer], links[layer]) = (layers[layer].Moves, layers[layer].Link);
            while (rank >= moves[layer][move].Flows)
                rank -= moves[layer][move++].Flows;
            vector[links[layer]] = moves[layer][move].State;
            (forks[open], taken[open]) = (layer, move);
            open += moves[layer][move].Siblings;
        }
        // The forks are the layers whose move has another after it. The next flow differs from the deepest of them on.
        for (int at = 0; ;)
        {
            vector.CopyTo(cells[at..]);
            if ((at += width) == cells.Length)
                return;
            open--;
            for (int layer = forks[open], move = taken[open] + 1; layer < width; layer++)
            {
                ref FlowMoves.Move next = ref moves[layer][move];
                vector[links[layer]] = next.State;
                (forks[open], taken[open]) = (layer, move);
                open += next.Siblings;
                move = next.Next;
            }
        }
    }
}

/// <summary>The moves of a sweep across one link, in the order of the states that they leave.</summary>
/// <param name="reserve">Told of the bytes that are about to be taken.</param>
internal sealed class FlowMoves(int link, long[] capacities, int states, Action<long> reserve)
{
    private int count;

    public int Link => link;

    public Move[] Moves { get; private set; } = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int from, long amount, int to)
    {
        if (count == Moves.Length)
        {
            long more = (count / 2) + states + 4L;
            reserve(count + more > Array.MaxLength ? long.MaxValue / 2 : more * Unsafe.SizeOf<Move>());
            Move[] moves = Moves;
            Array.Resize(ref moves, (int)(count + more));
            Moves = moves;
        }
        Moves[count++] = new Move { Flows = from, Next = to, State = Routing.StateFor(capacities, amount) };
    }

    /// <summary>Drops the moves that lead to no flow, and gives the others their counts.</summary>
    /// <param name="below">For each state after the link, the flows that go on from it and its first move.</param>
    /// <returns>The same for each state before the link.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (long Flows, int First)[] Prune((long Flows, int First)[] below)
    {
        var above = new (long Flows, int First)[states];
        int kept = 0;
        foreach (Move move in Moves.AsSpan(0, count))
        {
            (long flows, int next) = below[move.Next];
            if (flows == 0)
                continue;
            ref (long Flows, int First) from = ref above[move.Flows];
            if (from.Flows == 0)
                from.First = kept;
            else
                Moves[kept - 1].Siblings = 1;
            from.Flows += flows;
            Moves[kept++] = move with { Flows = flows, Next = next };
        }
        return above;
    }

    internal struct Move
    {
        /// <summary>The flows that go on through this move. Before pruning, the state that it leaves.</summary>
        public long Flows;

        /// <summary>The first move out of the state that it leads to. Before pruning, that state.</summary>
        public int Next;

        /// <summary>The state of the link that it needs.</summary>
        public ushort State;

        /// <summary>1 if the next move leaves the same state, else 0.</summary>
        public byte Siblings;
    }
}
