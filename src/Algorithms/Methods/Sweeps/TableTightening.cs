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
internal sealed class TableTightening(long floor, long ceiling)
{
    /// <summary>Past this width the tables of radix 3 cost more than they save, and the steps up to there go without moves.</summary>
    private const int Widest = 11;

    private long[]? withoutSink = [0];
    private long[]? withoutSource = [0];

    public void StepBack(FrontierStep crossing)
    {
        if (crossing.Before.Length > Widest || withoutSink is null || withoutSource is null)
        {
            withoutSink = withoutSource = null;
            return;
        }
        long top = Math.Min(crossing.Link.Top, ceiling);
        withoutSink = crossing.CutsBefore(withoutSink, top, ceiling, radix: 3, sink: FrontierStep.LeftOut);
        withoutSource = crossing.CutsBefore(withoutSource, top, ceiling, radix: 3, source: FrontierStep.LeftOut);
    }

    /// <summary>Each move of one node that can lower anything, and those of several nodes that beat them most often.</summary>
    public TighteningMove[] Moves(int width, long[] least, long[] most)
    {
        if (withoutSink is not { } into || withoutSource is not { } outOf)
            return [];
        int all = (1 << width) - 1;
        int[] ones = new int[all + 1], gains = new int[all + 1];
        for (int set = 1; set <= all; set++)
            ones[set] = (3 * ones[set >> 1]) + (set & 1);

        for (int nodes = 1; nodes <= all; nodes++)
        {
            for (int rest = all ^ nodes, others = rest; others >= 0; others = others == 0 ? -1 : (others - 1) & rest)
                gains[nodes] += (Gains(others, nodes) ? 1 : 0) + (Gains(others | nodes, nodes) ? 1 : 0);
        }

        List<TighteningMove> moves = [];
        for (int node = 0; node < width; node++)
            Take(1 << node);
        for (int extra = 0; extra < width; extra++)
        {
            int best = 0;
            for (int nodes = 1; nodes <= all; nodes++)
                best = gains[nodes] > gains[best] ? nodes : best;
            Take(best);
        }
        return [.. moves];

        void Take(int nodes)
        {
            if (gains[nodes] == 0)
                return;
            gains[nodes] = 0;
            var costs = new long[all + 1];
            for (int set = 0; set <= all; set++)
                costs[set] = Cost(set, nodes);
            moves.Add(new TighteningMove(nodes, costs));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        long Cost(int set, int nodes) =>
            (set & nodes) == nodes ? into[ones[set ^ nodes] + (2 * ones[all ^ set])]
            : (set & nodes) == 0 ? outOf[ones[nodes] + (2 * ones[set])]
            : ceiling;

        bool Gains(int set, int nodes)
        {
            long cost = Cost(set, nodes);
            if (Math.Max(0, floor - most[set ^ nodes]) + cost >= ceiling - least[set])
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
