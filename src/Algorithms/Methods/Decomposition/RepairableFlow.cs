using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>A flow of fixed value that is rerouted around links as they shrink, and whose changes can be undone.</summary>
/// <remarks>
/// Two flows of one value differ by a circulation. So when a link holds less than its flow, a flow of that value still exists exactly
/// when the surplus can go from the link's tail to its head through the residual network. That search stays near the link, which
/// makes a repair far cheaper than a maximum flow. Other links that are still over their capacity only count as full.
/// </remarks>
/// <param name="start">The flow on each half of the graph, the negative of that on its mate. It is copied.</param>
internal sealed class RepairableFlow(Adjacency graph, long[] start, CancellationToken cancellation)
{
    /// <summary>After so many paths in one repair, prices are ignored: only shortest paths are sure to end soon.</summary>
    private const int MaxPricedPaths = 64;

    /// <summary>The first length of the list of changes, which doubles when it is full.</summary>
    private const int InitialChanges = 64;

    private readonly int[] first = graph.First;
    private readonly HalfArc[] halves = graph.Halves;
    private readonly LinkHalves[] links = graph.Links;
    private readonly long[] flows = [.. start];
    private readonly Visit[] visits = new Visit[graph.Nodes + 1];
    private readonly int[] queue = new int[graph.Nodes + 1];

    // For Dijkstra's search: the least price so far of a path to each node, and the halves that would end such paths.
    private readonly double[] distances = new double[graph.Nodes + 1];
    private readonly PriorityQueue<(int Half, long Room), double> candidates = new();

    private (int Half, long Amount)[] changes = new (int, long)[InitialChanges];

    // Each search marks nodes with two new numbers, this one and the next, so the marks never need clearing.
    private long stamp;

    // After a search from both ends has failed: where in the queue the nodes of the end that ran out lie.
    private (int From, int To) exhaustedSide;

    /// <summary>The work so far, in arcs looked at.</summary>
    public long Steps { get; private set; }

    /// <summary>How many changes have been made and not undone.</summary>
    public int Changes { get; private set; }

    /// <summary>The flow on each half.</summary>
    public ReadOnlySpan<long> Flows => flows;

    /// <summary>The link whose flow a change altered. Changes are numbered from 0.</summary>
    public int ChangedLink(int change) => halves[changes[change].Half].Link;

    /// <summary>The capacity that the flow takes on a link.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long UsedCapacity(int link) => Math.Max(Math.Abs(flows[links[link].First]), flows[links[link].Last]);

    /// <summary>After a <see cref="Repair"/> that failed: how much of the link's flow it could not reroute.</summary>
    public long Surplus(int link, long capacity) => flows[OverloadedHalf(link, capacity)] - capacity;

    /// <summary>Undoes all but the first so many changes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Undo(int kept)
    {
        for (int i = Changes - 1; i >= kept; i--)
        {
            (int half, long amount) = changes[i];
            SetFlow(half, flows[half] - amount);
        }
        Changes = kept;
    }

    /// <summary>Whether a flow of this value fits the capacities. It changes nothing.</summary>
    /// <param name="pivots">All links that may be over their capacity.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Fits<T>(ReadOnlySpan<Pivot> pivots, ref T capacities)
        where T : struct, ICapacities
    {
        int kept = Changes;
        bool fits = true;
        for (int i = 0; i < pivots.Length && fits; i++)
        {
            int link = pivots[i].Link;
            fits = capacities.Of(link) >= UsedCapacity(link) || Repair(link, ref capacities);
        }
        Steps += 1 + pivots.Length;
        Undo(kept);
        return fits;
    }

    /// <summary>After <see cref="Fits"/> has said no: the links that cross, in either direction, a cut which is too small.</summary>
    public IEnumerable<int> BlockingCut() =>
        from node in queue[exhaustedSide.From..exhaustedSide.To]
        from half in halves[first[node]..first[node + 1]]
        where visits[half.Head].Stamp != visits[node].Stamp
        select half.Link;

    /// <summary>Brings a link's flow within its capacity by short paths. If it cannot, no flow of this value fits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Repair<T>(int link, ref T capacities)
        where T : struct, ICapacities
    {
        long capacity = capacities.Of(link);
        while (true)
        {
            int half = OverloadedHalf(link, capacity);
            if (half < 0)
                return true;
            long sent = SendShortest(Tail(half), halves[half].Head, flows[half] - capacity, ref capacities);
            if (sent == 0)
                return false;
            Add(half, -sent);
        }
    }

    /// <summary>Brings a link's flow within its capacity by cheap paths. If it cannot, no flow of this value fits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool RepairCheaply<T>(int link, ref T capacities)
        where T : struct, ICapacities, ICapacityPrices
    {
        long capacity = capacities.Of(link);
        for (int paths = 0; ; paths++)
        {
            int half = OverloadedHalf(link, capacity);
            if (half < 0)
                return true;
            if (paths == MaxPricedPaths)
                return Repair(link, ref capacities);
            long sent = SendCheapest(Tail(half), halves[half].Head, flows[half] - capacity, ref capacities);
            if (sent == 0)
                return false;
            Add(half, -sent);
        }
    }

    /// <summary>Sends what it can of an amount along one cheapest path (Dijkstra), and returns that. Cancelling flow is free.</summary>
    /// <remarks>Most halves are free, so the nodes that they lead to are settled through a plain queue, without the heap.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public long SendCheapest<T>(int from, int to, long wanted, ref T prices)
        where T : struct, ICapacities, ICapacityPrices
    {
        cancellation.ThrowIfCancellationRequested();
        stamp += 2;
        long settled = stamp, tentative = settled + 1;
        candidates.Clear();
        queue[0] = from;
        visits[from] = new(settled, -1, wanted);
        double distance = 0;
        for (int next = 0, end = 1; visits[to].Stamp != settled; next++)
        {
            while (next == end)
            {
                if (!candidates.TryDequeue(out (int Half, long Room) cheapest, out distance))
                    return 0;
                int head = halves[cheapest.Half].Head;
                if (visits[head].Stamp == settled)
                    continue;
                queue[end++] = head;
                visits[head] = new(settled, cheapest.Half, cheapest.Room);
            }
            int node = queue[next], last = first[node + 1];
            Steps += last - first[node];
            for (int half = first[node]; half < last; half++)
            {
                HalfArc arc = halves[half];
                long headStamp = visits[arc.Head].Stamp, flow = flows[half];
                if (headStamp == settled)
                    continue;
                (double price, long upTo) = flow < 0 || !arc.Outgoing ? (0, 0) : prices.Quote(arc.Link, flow);
                if (upTo <= flow)
                    continue;
                long room = Math.Min(upTo - flow, visits[node].Room);
                if (price == 0)
                {
                    queue[end++] = arc.Head;
                    visits[arc.Head] = new(settled, half, room);
                }
                else if (headStamp != tentative || distance + price < distances[arc.Head])
                {
                    visits[arc.Head].Stamp = tentative;
                    distances[arc.Head] = distance + price;
                    candidates.Enqueue((half, room), distance + price);
                }
            }
        }
        long amount = visits[to].Room;
        AddToPathUpTo(to, amount);
        return amount;
    }

    /// <summary>Sends what it can of an amount along one short path, and returns that.</summary>
    /// <remarks>
    /// It searches forwards from one end and backwards from the other, and keeps the work of the two even, so that a small cut near
    /// either end stops it soon.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long SendShortest<T>(int from, int to, long wanted, ref T capacities)
        where T : struct, ICapacities
    {
        cancellation.ThrowIfCancellationRequested();
        // Locals let the compiler keep the arrays in registers.
        int[] starts = first, nodes = queue;
        HalfArc[] arcs = halves;
        Visit[] seen = visits;
        stamp += 2;
        long forwardStamp = stamp, backwardStamp = forwardStamp + 1;

        // The forward search fills the queue from its start, and the backward search from its end.
        int forwardNext = 0, forwardEnd = 1, backwardNext = nodes.Length - 1, backwardEnd = backwardNext - 1;
        nodes[forwardNext] = from;
        seen[from] = new(forwardStamp, -1, wanted);
        nodes[backwardNext] = to;
        seen[to] = new(backwardStamp, -1, wanted);

        // How many more halves the forward search has looked at than the backward one.
        int forwardLead = 0;
        while (forwardNext < forwardEnd && backwardNext > backwardEnd)
        {
            int tail = nodes[forwardNext], head = nodes[backwardNext];
            int tailDegree = starts[tail + 1] - starts[tail], headDegree = starts[head + 1] - starts[head];
            if (forwardLead + tailDegree <= headDegree)
            {
                forwardLead += tailDegree;
                forwardNext++;
                Steps += tailDegree;
                for (int half = starts[tail], last = half + tailDegree; half < last; half++)
                {
                    ref HalfArc arc = ref arcs[half];
                    ref Visit other = ref seen[arc.Head];
                    if (other.Stamp == forwardStamp)
                        continue;
                    long room = Math.Min((arc.Outgoing ? capacities.Of(arc.Link) : 0) - flows[half], seen[tail].Room);
                    if (room <= 0)
                        continue;
                    if (other.Stamp == backwardStamp)
                        return AddToJoinedPath(tail, half, Math.Min(room, other.Room));
                    other = new(forwardStamp, half, room);
                    nodes[forwardEnd++] = arc.Head;
                }
            }
            else
            {
                forwardLead -= headDegree;
                backwardNext--;
                Steps += headDegree;
                for (int half = starts[head], last = half + headDegree; half < last; half++)
                {
                    ref HalfArc arc = ref arcs[half];
                    ref Visit other = ref seen[arc.Head];
                    if (other.Stamp == backwardStamp)
                        continue;
                    long room = Math.Min((arc.Incoming ? capacities.Of(arc.Link) : 0) + flows[half], seen[head].Room);
                    if (room <= 0)
                        continue;
                    if (other.Stamp == forwardStamp)
                        return AddToJoinedPath(arc.Head, arc.Mate, Math.Min(room, other.Room));
                    other = new(backwardStamp, arc.Mate, room);
                    nodes[backwardEnd--] = arc.Head;
                }
            }
        }
        exhaustedSide = forwardNext == forwardEnd ? (0, forwardEnd) : (backwardEnd + 1, nodes.Length);
        return 0;
    }

    /// <summary>Adds an amount to the path through the half where the two searches met, and returns the amount.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long AddToJoinedPath(int tail, int meeting, long amount)
    {
        AddToPathUpTo(tail, amount);
        for (int half = meeting; half >= 0; half = visits[halves[half].Head].Via)
            Add(half, amount);
        return amount;
    }

    /// <summary>Adds an amount to the path by which a forward search reached a node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddToPathUpTo(int node, long amount)
    {
        for (int half = visits[node].Via; half >= 0; half = visits[Tail(half)].Via)
            Add(half, amount);
    }

    /// <summary>Adds to the flow on a half, and records the change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(int half, long amount)
    {
        if (Changes == changes.Length)
            Array.Resize(ref changes, 2 * Changes);
        changes[Changes++] = (half, amount);
        SetFlow(half, flows[half] + amount);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetFlow(int half, long flow)
    {
        flows[half] = flow;
        flows[halves[half].Mate] = -flow;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Tail(int half) => halves[halves[half].Mate].Head;

    /// <summary>A half of the link that carries more than the capacity, or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int OverloadedHalf(int link, long capacity)
    {
        LinkHalves arcs = links[link];
        if (flows[arcs.First] > capacity)
            return arcs.First;
        if (-flows[arcs.First] > capacity)
            return halves[arcs.First].Mate;
        return flows[arcs.Last] > capacity ? arcs.Last : -1;
    }

    /// <summary>How a search reached a node.</summary>
    /// <param name="Stamp">The mark of the search that last reached the node.</param>
    /// <param name="Via">The half that joins it to the search's start, pointing as the flow will; -1 at the start.</param>
    /// <param name="Room">The most that can pass between it and the start.</param>
    private record struct Visit(long Stamp, int Via, long Room);
}
