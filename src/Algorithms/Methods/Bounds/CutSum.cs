using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>The sum, over all cuts of a plain problem, of the probability that the cut is too small: an upper bound on Q.</summary>
/// <remarks>
/// <para>
/// A sweep with one table does it. For each way to put the frontier's nodes on the two sides, the table holds the distributions of
/// the capacity so far, added up over all cuts that agree with that way. The cost is 2^width times the demand for each link, where
/// the exact sweep needs a table for each history. Capacities are rounded down to a grain, which can only raise the sum.
/// </para>
/// <para>
/// A part of one side that is not connected to its terminal can change sides without adding a link to the cut. So cuts with such an
/// island need not count, and most are dropped, as in Peierls' argument. That keeps the sum from multiplying with the length.
/// </para>
/// </remarks>
internal sealed class CutSum
{
    private readonly long grain;
    private readonly int sums;
    private readonly double[] table;

    // A node on the frontier has a bit of the table's index, which is set where it is on the source's side.
    private readonly int[] bits;
    private int frontier;

    private CutSum(Problem problem, int width, long grain)
    {
        (this.grain, sums) = (grain, (int)Sums(problem, grain));
        (table, bits) = (new double[(long)sums << width], new int[problem.Nodes]);
        table[0] = 1;
    }

    /// <summary>How many multiples of a grain lie below the demand, which is above 0.</summary>
    public static long Sums(Problem problem, long grain) => ((problem.Demand - 1) / grain) + 1;

    /// <summary>At each step, how many nodes the table is over, those that its link brings in and takes out included.</summary>
    public static int[] Widths(Problem problem, int[] order)
    {
        (int[] first, int[] last) = Spans(problem, order);
        var widths = new int[order.Length];
        for (int step = 0, width = 0; step < order.Length; step++)
        {
            int[] ends = FrontierStep.InnerEnds(problem.Links[order[step]]);
            widths[step] = width += ends.Count(node => first[node] == step);
            width -= ends.Count(node => last[node] == step);
        }
        return widths;
    }

    /// <summary>The sum, or 1 if it is more.</summary>
    public static double Of(Problem problem, int[] order, long grain, CancellationToken cancellation)
    {
        var sweep = new CutSum(problem, Widths(problem, order).DefaultIfEmpty().Max(), grain);
        (int[] first, int[] last) = Spans(problem, order);
        double total = 0;
        foreach ((int step, int link) in order.Index())
        {
            cancellation.ThrowIfCancellationRequested();
            int[] ends = FrontierStep.InnerEnds(problem.Links[link]);
            Array.ForEach(Array.FindAll(ends, node => first[node] == step), sweep.Enter);
            sweep.Cross(problem.Links[link]);
            Array.ForEach(Array.FindAll(ends, node => last[node] == step), sweep.Leave);
            // With the whole frontier against a terminal, all of its side that is cut off from it would be an island.
            foreach ((int terminal, int against) in (ReadOnlySpan<(int, int)>)[(Problem.Source, 0), (Problem.Sink, sweep.frontier)])
            {
                if (step >= first[terminal] && step < last[terminal])
                    continue;
                Span<double> entry = sweep.Entry(against);
                for (int sum = 0; sum < entry.Length && step >= last[terminal]; sum++)
                    total += entry[sum];
                entry.Clear();
                entry[0] = step < first[terminal] ? 1 : 0;
            }
        }
        return order.Length > 0 && total < 1 ? total : 1;
    }

    /// <summary>The probability that one cut is too small, or less, since capacities are rounded up: a lower bound on Q.</summary>
    public static double OfOne(Problem problem, int[] cut, long grain)
    {
        var entry = new double[Sums(problem, grain)];
        entry[0] = 1;
        foreach (Link link in cut.Select(link => problem.Links[link]))
            Convolve(entry, Array.ConvertAll(link.Capacities, capacity => (capacity + grain - 1) / grain), link.Probabilities);
        return entry.Sum();
    }

    /// <summary>For each node, the steps of its first link and its last; -1 if it has none.</summary>
    private static (int[] First, int[] Last) Spans(Problem problem, int[] order)
    {
        int[] first = [.. Enumerable.Repeat(-1, problem.Nodes)], last = [.. first];
        foreach ((int step, int link) in order.Index())
        {
            foreach (int node in problem.Links[link].Ends())
                (first[node], last[node]) = (first[node] < 0 ? step : first[node], step);
        }
        return (first, last);
    }

    /// <summary>Adds a link's capacity to a distribution, and drops what reaches the demand.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Convolve(Span<double> entry, long[] grains, double[] probabilities)
    {
        for (int sum = entry.Length - 1; sum >= 0; sum--)
        {
            double probability = 0;
            for (int state = 0; state < grains.Length && grains[state] <= sum; state++)
                probability += probabilities[state] * entry[sum - (int)grains[state]];
            entry[sum] = probability;
        }
    }

    private Span<double> Entry(int sides) => table.AsSpan(sides * sums, sums);

    /// <summary>The next way down to put the frontier on the two sides; -1 after the last.</summary>
    private int After(int sides) => sides == 0 ? -1 : (sides - 1) & frontier;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enter(int node)
    {
        int bit = bits[node] = 1 << BitOperations.TrailingZeroCount(~frontier);
        for (int sides = frontier; sides >= 0; sides = After(sides))
            Entry(sides).CopyTo(Entry(sides | bit));
        frontier |= bit;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Leave(int node)
    {
        frontier &= ~bits[node];
        for (int sides = frontier; sides >= 0; sides = After(sides))
        {
            Span<double> kept = Entry(sides), other = Entry(sides | bits[node]);
            for (int sum = 0; sum < kept.Length; sum++)
                kept[sum] += other[sum];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Cross(Link link)
    {
        long[] grains = Array.ConvertAll(link.Capacities, capacity => capacity / grain);
        for (int sides = frontier; sides >= 0; sides = After(sides))
        {
            bool cut = false;
            foreach (Arc arc in link.Arcs)
            {
                bool tail = arc.Tail == Problem.Source || (sides & bits[arc.Tail]) != 0;
                bool head = arc.Head == Problem.Source || (sides & bits[arc.Head]) != 0;
                cut |= tail != head && (tail || arc.Undirected);
            }
            if (cut)
                Convolve(Entry(sides), grains, link.Probabilities);
        }
    }
}
