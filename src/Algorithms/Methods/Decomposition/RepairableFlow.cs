using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>Capacities that a flow asks for only as it meets their links.</summary>
internal interface ICapacities
{
    long Of(int link);
}

/// <summary>What a flow pays for the capacity that it takes.</summary>
internal interface ICapacityPrices
{
    /// <summary>The price of adding to a flow of 0 or more on a link, and the flow up to which that price holds.</summary>
    (double Price, long UpTo) Quote(int link, long flow);
}

/// <summary>A flow of fixed value that is led around links as they shrink, and whose changes can be taken back.</summary>
/// <remarks>
/// Two flows of one value differ by a circulation. So when a link holds less than its flow, a flow of that value still exists just
/// if the surplus can go from the link's tail to its head through the residual network. That search stays near the link, which
/// makes a repair far cheaper than a maximum flow. Other links that are still over their capacity only count as full.
/// </remarks>
internal sealed class RepairableFlow(Adjacency graph, long[] start, CancellationToken cancellation)
{
    /// <summary>After so many paths in one repair, prices are ignored: only shortest paths are sure to end soon.</summary>
    private const int MostPricedPaths = 64;

    private readonly int[] first = graph.First;
    private readonly HalfArc[] halves = graph.Halves;
    private readonly (int One, int Other)[] along = graph.Along;
    private readonly long[] flows = [.. start];
    private readonly Visit[] visits = new Visit[graph.First.Length];
    private readonly int[] queue = new int[graph.First.Length];
    private readonly double[] distances = new double[graph.First.Length];
    private readonly PriorityQueue<(int Half, long Room), double> offers = new();
    private (int Half, long Amount)[] changes = new (int, long)[64];
    private long visit;

    // After a search from both ends has failed: where in the queue the nodes of the end that ran out lie.
    private (int From, int To) closed;

    /// <summary>The work so far, in arcs looked at.</summary>
    public long Steps { get; private set; }

    /// <summary>How many changes have been made and not taken back.</summary>
    public int Changes { get; private set; }

    /// <summary>The flow on each half.</summary>
    public ReadOnlySpan<long> Flows => flows;

    public int ChangedLink(int change) => halves[changes[change].Half].Link;

    /// <summary>The capacity that the flow takes on a link.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long On(int link) => Math.Max(Math.Abs(flows[along[link].One]), flows[along[link].Other]);

    /// <summary>Takes back all but the first changes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Undo(int kept)
    {
        for (int i = Changes - 1; i >= kept; i--)
        {
            (int half, long amount) = changes[i];
            flows[halves[half].Mate] = -(flows[half] -= amount);
        }
        Changes = kept;
    }

    /// <summary>Whether a flow of this value fits the capacities. It changes nothing.</summary>
    /// <param name="doubtful">All links that may be over their capacity.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Fits<T>(ReadOnlySpan<Pivot> doubtful, ref T capacities)
        where T : struct, ICapacities
    {
        int kept = Changes;
        bool fits = true;
        for (int i = 0; i < doubtful.Length && fits; i++)
        {
            int link = doubtful[i].Link;
            fits = capacities.Of(link) >= On(link) || Repair(link, ref capacities);
        }
        Steps += 1 + doubtful.Length;
        Undo(kept);
        return fits;
    }

    /// <summary>After <see cref="Fits"/> has said no: the links that cross, either way, a cut which is too small.</summary>
    public IEnumerable<int> Cut() =>
        from node in queue[closed.From..closed.To]
        from half in halves[first[node]..first[node + 1]]
        where visits[half.Head].Stamp != visits[node].Stamp
        select half.Link;

    /// <summary>Brings a link's flow within its capacity by short paths. If it cannot, no flow of this value fits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Repair<T>(int link, ref T capacities)
        where T : struct, ICapacities
    {
        long capacity = capacities.Of(link);
        while (Overfull(link, capacity) is >= 0 and var half)
        {
            long sent = SendShortest(halves[halves[half].Mate].Head, halves[half].Head, flows[half] - capacity, ref capacities);
            if (sent == 0)
                return false;
            Add(half, -sent);
        }
        return true;
    }

    /// <summary>The same by cheap paths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool RepairCheaply<T>(int link, ref T terms)
        where T : struct, ICapacities, ICapacityPrices
    {
        long capacity = terms.Of(link);
        for (int paths = 0; Overfull(link, capacity) is >= 0 and var half; paths++)
        {
            if (paths == MostPricedPaths)
                return Repair(link, ref terms);
            long sent = SendCheapest(halves[halves[half].Mate].Head, halves[half].Head, flows[half] - capacity, ref terms);
            if (sent == 0)
                return false;
            Add(half, -sent);
        }
        return true;
    }

    /// <summary>Sends what it can of an amount along one cheapest path (Dijkstra), and returns that. Taking flow back is free.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public long SendCheapest<T>(int from, int to, long wanted, ref T terms)
        where T : struct, ICapacities, ICapacityPrices
    {
        cancellation.ThrowIfCancellationRequested();
        long settled = visit += 2;
        offers.Clear();
        visits[queue[0] = from] = new(settled, -1, wanted);
        double distance = 0;
        for (int next = 0, end = 1; visits[to].Stamp != settled; next++)
        {
            while (next == end)
            {
                if (!offers.TryDequeue(out (int Half, long Room) offer, out distance))
                    return 0;
                int head = halves[offer.Half].Head;
                if (visits[head].Stamp != settled)
                    visits[queue[end++] = head] = new(settled, offer.Half, offer.Room);
            }
            int node = queue[next], last = first[node + 1];
            Steps += last - first[node];
            for (int half = first[node]; half < last; half++)
            {
                HalfArc arc = halves[half];
                long stamp = visits[arc.Head].Stamp, flow = flows[half];
                if (stamp == settled)
                    continue;
                (double price, long upTo) = flow < 0 || !arc.Forth ? (0, 0) : terms.Quote(arc.Link, flow);
                if (upTo <= flow)
                    continue;
                long room = Math.Min(upTo - flow, visits[node].Room);
                if (price == 0)
                {
                    visits[queue[end++] = arc.Head] = new(settled, half, room);
                }
                else if (stamp != settled + 1 || distance + price < distances[arc.Head])
                {
                    (visits[arc.Head].Stamp, distances[arc.Head]) = (settled + 1, distance + price);
                    offers.Enqueue((half, room), distance + price);
                }
            }
        }
        long amount = visits[to].Room;
        AddBehind(to, amount);
        return amount;
    }

    /// <summary>Sends what it can of an amount along one short path, searching from both ends so that a small cut ends it soon.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long SendShortest<T>(int from, int to, long wanted, ref T capacities)
        where T : struct, ICapacities
    {
        cancellation.ThrowIfCancellationRequested();
        (int[] starts, HalfArc[] arcs, Visit[] seen, int[] nodes) = (first, halves, visits, queue);
        long ahead = visit += 2, behind = ahead + 1;
        // The two searches fill the queue from its two ends.
        int forth = 0, forthEnd = 1, back = nodes.Length - 1, backEnd = back - 1, lead = 0;
        seen[nodes[forth] = from] = new(ahead, -1, wanted);
        seen[nodes[back] = to] = new(behind, -1, wanted);
        while (forth < forthEnd && back > backEnd)
        {
            int tail = nodes[forth], head = nodes[back];
            int outs = starts[tail + 1] - starts[tail], ins = starts[head + 1] - starts[head];
            if (lead + outs <= ins)
            {
                (lead, forth, Steps) = (lead + outs, forth + 1, Steps + outs);
                for (int half = starts[tail], last = half + outs; half < last; half++)
                {
                    ref HalfArc arc = ref arcs[half];
                    ref Visit other = ref seen[arc.Head];
                    if (other.Stamp == ahead)
                        continue;
                    long room = Math.Min((arc.Forth ? capacities.Of(arc.Link) : 0) - flows[half], seen[tail].Room);
                    if (room <= 0)
                        continue;
                    if (other.Stamp == behind)
                        return Join(tail, half, Math.Min(room, other.Room));
                    other = new(ahead, half, room);
                    nodes[forthEnd++] = arc.Head;
                }
            }
            else
            {
                (lead, back, Steps) = (lead - ins, back - 1, Steps + ins);
                for (int half = starts[head], last = half + ins; half < last; half++)
                {
                    ref HalfArc arc = ref arcs[half];
                    ref Visit other = ref seen[arc.Head];
                    if (other.Stamp == behind)
                        continue;
                    long room = Math.Min((arc.Back ? capacities.Of(arc.Link) : 0) + flows[half], seen[head].Room);
                    if (room <= 0)
                        continue;
                    if (other.Stamp == ahead)
                        return Join(arc.Head, arc.Mate, Math.Min(room, other.Room));
                    other = new(behind, arc.Mate, room);
                    nodes[backEnd--] = arc.Head;
                }
            }
        }
        closed = forth == forthEnd ? (0, forthEnd) : (backEnd + 1, nodes.Length);
        return 0;
    }

    /// <summary>Adds to the path through the half where the two searches met.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long Join(int tail, int meeting, long amount)
    {
        AddBehind(tail, amount);
        for (int half = meeting; half >= 0; half = visits[halves[half].Head].Via)
            Add(half, amount);
        return amount;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddBehind(int node, long amount)
    {
        for (int half = visits[node].Via; half >= 0; half = visits[halves[halves[half].Mate].Head].Via)
            Add(half, amount);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(int half, long amount)
    {
        if (Changes == changes.Length)
            Array.Resize(ref changes, 2 * Changes);
        changes[Changes++] = (half, amount);
        flows[halves[half].Mate] = -(flows[half] += amount);
    }

    /// <summary>A half of the link that carries more than the capacity, or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Overfull(int link, long capacity)
    {
        (int one, int other) = along[link];
        return flows[one] > capacity ? one : -flows[one] > capacity ? halves[one].Mate : flows[other] > capacity ? other : -1;
    }

    /// <param name="Stamp">The search that last reached the node.</param>
    /// <param name="Via">The half that joins it to the search's start, pointing as the flow will; -1 at the start.</param>
    /// <param name="Room">The most that can pass between it and the start.</param>
    private record struct Visit(long Stamp, int Via, long Room);
}
