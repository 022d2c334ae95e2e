using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Graphs;

namespace Flowrel.Methods.Sweeps;

/// <summary>Entry S of a table may be lowered to entry S xor Nodes plus Costs[S], and no outcome changes.</summary>
internal sealed record TighteningMove(int Nodes, long[] Costs);

/// <summary>Finds the moves that make tables equal which the links to come cannot tell apart.</summary>
/// <remarks>
/// Let g be the table of the links to come, in any of their states. If g(S') ≤ g(S) + c always, then f(S') + c + g(S) is never
/// below f(S') + g(S'), so f(S) may be lowered to f(S') + c. For S' = S without D, take a cut for S and intersect it with one
/// that parts S' from D in the network without the sink and the frontier outside S: c is that cut's capacity at the top states.
/// Adding nodes to S is the mirror image. Both families of cuts are swept backwards, in tables of radix 3.
/// </remarks>
/// <param name="lowestDemand">A table that cannot reach this fails, so its entries need no moves.</param>
internal sealed class TableTightening(long lowestDemand, long ceiling)
{
    /// <summary>Past this width the tables of radix 3 cost more than they save, and the steps up to there go without moves.</summary>
    private const int MaxWidth = 11;

    // The two families of cuts through the links to come, or null once the frontier has been too wide.
    private long[]? withoutSink = [0];
    private long[]? withoutSource = [0];

    /// <summary>Makes a step's link one of the links to come.</summary>
    public void StepBack(FrontierStep step)
    {
        if (step.Before.Length > MaxWidth || withoutSink is null || withoutSource is null)
        {
            withoutSink = null;
            withoutSource = null;
            return;
        }
        long top = Math.Min(step.Link.Top, ceiling);
        withoutSink = step.CutsBefore(withoutSink, top, ceiling, radix: 3, sink: FrontierStep.LeftOut);
        withoutSource = step.CutsBefore(withoutSource, top, ceiling, radix: 3, source: FrontierStep.LeftOut);
    }

    /// <summary>Each move of one node that can lower anything, and up to as many moves of several nodes: the most useful.</summary>
    public TighteningMove[] Moves(int width, long[] bottomCuts, long[] topCuts)
    {
        if (withoutSink is not { } removing || withoutSource is not { } adding)
            return [];
        int all = (1 << width) - 1;
        // For each set of nodes, the index of radix 3 that has a 1 for each of them.
        var ternary = new int[all + 1];
        for (int set = 1; set <= all; set++)
            ternary[set] = (3 * ternary[set >> 1]) + (set & 1);

        // For each set of nodes, how many entries its move could lower. It goes through every subset of the other nodes.
        var entriesLowered = new int[all + 1];
        for (int nodes = 1; nodes <= all; nodes++)
        {
            int rest = all ^ nodes;
            for (int others = rest; others >= 0; others = others == 0 ? -1 : (others - 1) & rest)
                entriesLowered[nodes] += (CanLower(others, nodes) ? 1 : 0) + (CanLower(others | nodes, nodes) ? 1 : 0);
        }

        List<TighteningMove> moves = [];
        for (int node = 0; node < width; node++)
            AddMove(1 << node);
        for (int extra = 0; extra < width; extra++)
        {
            int best = 0;
            for (int nodes = 1; nodes <= all; nodes++)
                best = entriesLowered[nodes] > entriesLowered[best] ? nodes : best;
            AddMove(best);
        }
        return [.. moves];

        void AddMove(int nodes)
        {
            if (entriesLowered[nodes] == 0)
                return;
            entriesLowered[nodes] = 0;
            var costs = new long[all + 1];
            for (int set = 0; set <= all; set++)
                costs[set] = Cost(set, nodes);
            moves.Add(new TighteningMove(nodes, costs));
        }

        // The c of taking the nodes out of a set that has them all, or of adding them to one that has none.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        long Cost(int set, int nodes)
        {
            if ((set & nodes) == nodes)
                return removing[ternary[set ^ nodes] + (FrontierStep.LeftOut * ternary[all ^ set])];
            return (set & nodes) == 0 ? adding[ternary[nodes] + (FrontierStep.LeftOut * ternary[set])] : ceiling;
        }

        // Whether the move can bring the entry below its cap, and does better than moving one of its nodes and then the others.
        bool CanLower(int set, int nodes)
        {
            long cost = Cost(set, nodes);
            if (Math.Max(0, lowestDemand - topCuts[set ^ nodes]) + cost >= ceiling - bottomCuts[set])
                return false;
            for (int left = BitOperations.IsPow2(nodes) ? 0 : nodes; left != 0; left &= left - 1)
            {
                int one = left & -left;
                if (Cost(set, one) + Cost(set ^ one, nodes ^ one) <= cost)
                    return false;
            }
            return true;
        }
    }
}
