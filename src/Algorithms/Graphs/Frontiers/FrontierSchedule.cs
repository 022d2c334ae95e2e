using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>When each node enters and leaves the frontier, for one order of the links.</summary>
/// <remarks>
/// A step takes one link. An inner node enters the frontier just before its first link and leaves just after its last. The source and
/// the sink have a first and a last step too, but are never on the frontier. A search for an order makes many schedules only for
/// their width, so all else is worked out when it is asked for.
/// </remarks>
internal sealed class FrontierSchedule
{
    /// <summary>The step of a node that has no link, and the slot of a node that has none.</summary>
    public const int None = -1;

    private readonly int[][] ends;
    private readonly int[] order, firstSteps, lastSteps;

    /// <param name="order">Positions of links in the problem.</param>
    public FrontierSchedule(Problem problem, int[] order)
        : this(problem.Nodes, Array.ConvertAll(problem.Links, link => link.Ends()), order)
    {
    }

    /// <param name="ends">For each link, the nodes that it joins, each once.</param>
    /// <param name="order">Positions in <paramref name="ends"/>. Neither array is copied, and the schedule holds until one changes.</param>
    public FrontierSchedule(int nodes, int[][] ends, int[] order)
    {
        this.ends = ends;
        this.order = order;
        firstSteps = new int[nodes];
        lastSteps = new int[nodes];
        for (int node = 0; node < nodes; node++)
        {
            firstSteps[node] = None;
            lastSteps[node] = None;
        }
        for (int step = 0; step < order.Length; step++)
        {
            foreach (int node in ends[order[step]])
            {
                if (firstSteps[node] == None)
                    firstSteps[node] = step;
                lastSteps[node] = step;
            }
        }

        int width = 0;
        for (int step = 0; step < order.Length; step++)
        {
            width += CountAt(firstSteps, step);
            PeakWidth = Math.Max(PeakWidth, width);
            width -= CountAt(lastSteps, step);
            Width = Math.Max(Width, width);
        }
    }

    /// <summary>The most nodes on the frontier between two steps.</summary>
    public int Width { get; }

    /// <summary>The most nodes on the frontier during a step, when those that enter are there with those that leave.</summary>
    public int PeakWidth { get; }

    public int Steps => order.Length;

    /// <summary>The position of the link that a step takes.</summary>
    public int LinkAt(int step) => order[step];

    /// <summary>The step of a node's first link, or <see cref="None"/>.</summary>
    public int FirstStep(int node) => firstSteps[node];

    /// <summary>The step of a node's last link, or <see cref="None"/>.</summary>
    public int LastStep(int node) => lastSteps[node];

    /// <summary>The nodes that enter the frontier just before a step, in the order of its link's ends.</summary>
    public int[] Entering(int step) => NodesAt(firstSteps, step);

    /// <summary>The nodes that leave the frontier just after a step, in the order of its link's ends.</summary>
    public int[] Leaving(int step) => NodesAt(lastSteps, step);

    /// <summary>For each step, how many nodes are on the frontier during it. The largest is the <see cref="PeakWidth"/>.</summary>
    public int[] WidthsDuringSteps()
    {
        var widths = new int[Steps];
        int width = 0;
        for (int step = 0; step < Steps; step++)
        {
            widths[step] = width + CountAt(firstSteps, step);
            width = widths[step] - CountAt(lastSteps, step);
        }
        return widths;
    }

    /// <summary>
    /// For each node, a number below the <see cref="PeakWidth"/> that is its alone while it is on the frontier: the lowest that is free
    /// when it enters. A node that never enters has <see cref="None"/>.
    /// </summary>
    /// <param name="needsSlot">Which nodes get a slot, if not all do.</param>
    public int[] Slots(bool[]? needsSlot = null)
    {
        // The source never holds a slot, so its number can mark a free one.
        const int free = Problem.Source;
        var holders = new int[PeakWidth];
        int[] slots = Arrays.Create(firstSteps.Length, _ => None);
        for (int step = 0; step < Steps; step++)
        {
            foreach (int node in Entering(step))
            {
                if (needsSlot is null || needsSlot[node])
                {
                    slots[node] = Array.IndexOf(holders, free);
                    holders[slots[node]] = node;
                }
            }
            foreach (int node in Leaving(step))
            {
                if (slots[node] != None)
                    holders[slots[node]] = free;
            }
        }
        return slots;
    }

    /// <summary>How many inner ends of a step's link have that step in the given array.</summary>
    private int CountAt(int[] stepOfNode, int step)
    {
        int count = 0;
        foreach (int node in ends[order[step]])
            count += node > Problem.Sink && stepOfNode[node] == step ? 1 : 0;
        return count;
    }

    private int[] NodesAt(int[] stepOfNode, int step) =>
        Array.FindAll(ends[order[step]], node => node > Problem.Sink && stepOfNode[node] == step);
}
