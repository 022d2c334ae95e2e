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
    private readonly FrontierSchedule schedule;
    private readonly long grain;

    // An entry of the table is a distribution over so many sums of capacities, counted in grains.
    private readonly int sums;
    private readonly double[] table;

    // An inner node has a bit of the table's index, which is set where it is on the source's side. A terminal has 0.
    private readonly int[] bits;

    // The bits of the nodes that are on the frontier.
    private int frontier;

    // The sum over the cuts that are complete.
    private double total;

    private CutSum(Problem problem, FrontierSchedule schedule, long grain)
    {
        this.schedule = schedule;
        this.grain = grain;
        sums = (int)CutShortfall.Sums(problem.Demand, grain);
        table = new double[(long)sums << schedule.PeakWidth];
        table[0] = 1;
        bits = Array.ConvertAll(schedule.Slots(), slot => slot == FrontierSchedule.None ? 0 : 1 << slot);
    }

    /// <summary>The sum, or 1 if it is more.</summary>
    public static double Of(Problem problem, int[] order, long grain, CancellationToken cancellation)
    {
        var schedule = new FrontierSchedule(problem, order);
        var sweep = new CutSum(problem, schedule, grain);
        for (int step = 0; step < order.Length; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (int node in schedule.Entering(step))
                sweep.Enter(node);
            sweep.AddLink(problem.Links[order[step]]);
            foreach (int node in schedule.Leaving(step))
                sweep.Leave(node);
            sweep.DropIslands(step, Problem.Source, allOpposite: 0);
            sweep.DropIslands(step, Problem.Sink, allOpposite: sweep.frontier);
        }
        return order.Length > 0 && sweep.total < 1 ? sweep.total : 1;
    }

    private Span<double> Entry(int sides) => table.AsSpan(sides * sums, sums);

    /// <summary>The next lower subset of the frontier's bits; -1 after the empty one.</summary>
    private int NextSides(int sides) => sides == 0 ? -1 : (sides - 1) & frontier;

    /// <summary>
    /// Drops cuts with an island from the entry that has the whole frontier on the side opposite a terminal. Before the terminal's first
    /// link, any swept node on its side would be an island, so only the cut without links is left. After its last link any node to come
    /// would be one, so the entry's cuts are complete and go to the total.
    /// </summary>
    private void DropIslands(int step, int terminal, int allOpposite)
    {
        Span<double> entry = Entry(allOpposite);
        if (step < schedule.FirstStep(terminal))
        {
            entry.Clear();
            entry[0] = 1;
        }
        else if (step >= schedule.LastStep(terminal))
        {
            foreach (double probability in entry)
                total += probability;
            entry.Clear();
        }
    }

    /// <summary>Lets every cut so far go on with a new node on either side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enter(int node)
    {
        int bit = bits[node];
        for (int sides = frontier; sides >= 0; sides = NextSides(sides))
            Entry(sides).CopyTo(Entry(sides | bit));
        frontier |= bit;
    }

    /// <summary>Adds up the cuts that differ only in the side of a node that has no more links.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Leave(int node)
    {
        frontier &= ~bits[node];
        for (int sides = frontier; sides >= 0; sides = NextSides(sides))
        {
            Span<double> kept = Entry(sides), other = Entry(sides | bits[node]);
            for (int sum = 0; sum < kept.Length; sum++)
                kept[sum] += other[sum];
        }
    }

    /// <summary>Adds a link's capacity to each entry whose sides cut it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddLink(Link link)
    {
        long[] grains = Array.ConvertAll(link.Capacities, capacity => capacity / grain);
        for (int sides = frontier; sides >= 0; sides = NextSides(sides))
        {
            bool cut = false;
            foreach (Arc arc in link.Arcs)
            {
                bool tailWithSource = arc.Tail == Problem.Source || (sides & bits[arc.Tail]) != 0;
                bool headWithSource = arc.Head == Problem.Source || (sides & bits[arc.Head]) != 0;
                cut |= tailWithSource != headWithSource && (tailWithSource || arc.Undirected);
            }
            if (cut)
                CutShortfall.Convolve(Entry(sides), grains, link.Probabilities);
        }
    }
}
