using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>
/// Orders links by a beam search over nodes, in the manner of Inoue and Minato: take in one node after another, keep the partial
/// orders whose frontiers have been narrowest, and sweep each link once its last end is in.
/// </summary>
internal sealed class BeamSearchOrder
{
    /// <summary>An order this wide is hopeless for every method, and the search stops refining it.</summary>
    private const int Hopeless = 48;

    private readonly Link[] links;
    private readonly int[][] ends;
    private readonly int[][] neighbours;
    private readonly int[] marks, places;
    private int mark;

    public BeamSearchOrder(Problem problem)
    {
        (links, ends) = (problem.Links, Array.ConvertAll(problem.Links, FrontierStep.InnerEnds));
        var around = new HashSet<int>?[problem.Nodes];
        foreach (int[] nodes in ends)
        {
            foreach (int node in nodes)
                (around[node] ??= []).UnionWith(nodes);
        }
        Inner = Array.FindAll(Arrays.Range(problem.Nodes), node => around[node]?.Remove(node) == true);
        neighbours = Array.ConvertAll(around, set => set is null ? [] : (int[])[.. set]);
        (marks, places) = (new int[problem.Nodes], new int[problem.Nodes]);
    }

    /// <summary>The nodes to order: all that have a link, but the source and the sink.</summary>
    public int[] Inner { get; }

    /// <summary>The inner nodes that share a link with the source or with the sink.</summary>
    public int[] Around(int terminal) =>
        Arrays.Flatten([.. links.Where(link => Array.IndexOf(link.Ends(), terminal) >= 0).Select(FrontierStep.InnerEnds)]);

    /// <summary>The nodes that can be reached from some, nearest first, and then perhaps all others.</summary>
    public List<int> Outwards(int[] from, bool andRest = true)
    {
        mark++;
        List<int> found = [];
        foreach (int node in from)
            Visit(node);
        for (int next = 0; next < found.Count; next++)
        {
            foreach (int node in neighbours[found[next]])
                Visit(node);
        }
        foreach (int node in andRest ? Inner : [])
            Visit(node);
        return found;

        void Visit(int node)
        {
            if (marks[node] != mark)
                found.Add(node);
            marks[node] = mark;
        }
    }

    /// <param name="starts">
    /// Where to begin, and where to go on whenever all that is connected has been taken in. Every inner node, best first.
    /// </param>
    /// <param name="beam">How many partial orders to keep.</param>
    public int[] Order(List<int> starts, int beam, CancellationToken cancellation)
    {
        List<Partial> kept = [new Partial(new ulong[(neighbours.Length + 63) / 64], [], [], null, 0, 0, 0)];
        List<Extension> extensions = [];
        HashSet<long> seen = [];
        for (int taken = 0; taken < Inner.Length && kept[0].Frontier.Length < Hopeless; taken++)
        {
            cancellation.ThrowIfCancellationRequested();
            extensions.Clear();
            for (int i = 0; i < kept.Count; i++)
                Extend(kept[i], i, starts, extensions);
            // Positive floats sort as their bits do, and the position below them settles ties the same way everywhere.
            long[] best = Arrays.Create(extensions.Count, i =>
                ((long)BitConverter.SingleToInt32Bits((float)extensions[i].Rank) << 32) | (uint)i);
            Array.Sort(best);

            seen.Clear();
            List<Partial> next = [];
            for (int i = 0; i < best.Length && next.Count < beam; i++)
            {
                Extension extension = extensions[(int)best[i]];
                if (seen.Add((long)(kept[extension.Parent].Hash ^ Scramble(extension.Node))))
                    next.Add(Take(kept[extension.Parent], extension, inPlace: beam == 1));
            }
            kept = next;
        }

        var trail = new Stack<int>();
        for (Trail? step = kept[0].Trail; step is not null; step = step.Before)
            trail.Push(step.Node);
        return Links(Outwards(trail.ToArray()));
    }

    private static ulong Scramble(int node)
    {
        ulong hash = (ulong)(node + 1) * 0x9E3779B97F4A7C15;
        return (hash ^ (hash >> 29)) * 0xD6E8FEB86659FD93;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Has(ulong[] set, int node) => ((set[node >> 6] >> node) & 1) != 0;

    private void Extend(Partial partial, int number, List<int> starts, List<Extension> extensions)
    {
        (int[] frontier, int[] waiting, ulong[] taken) = (partial.Frontier, partial.Waiting, partial.Taken);
        while (frontier.Length == 0 && Has(taken, starts[partial.Start]))
            partial.Start++;
        int loose = 0;
        mark++;
        for (int i = 0; i < frontier.Length; i++)
            (places[frontier[i]], loose) = (i, loose + waiting[i]);
        for (int i = frontier.Length == 0 ? -1 : 0; i < frontier.Length; i++)
        {
            // Around a hub there are too many to weigh at every step, and any of them will do.
            int offered = 0;
            foreach (int node in i < 0 ? [starts[partial.Start]] : neighbours[frontier[i]])
            {
                if (Has(taken, node) || marks[node] == mark)
                    continue;
                marks[node] = mark;
                int inside = 0, closed = 0;
                foreach (int other in neighbours[node])
                {
                    if (Has(taken, other))
                        (inside, closed) = (inside + 1, closed + (waiting[places[other]] == 1 ? 1 : 0));
                }
                int outside = neighbours[node].Length - inside, width = frontier.Length - closed + (outside > 0 ? 1 : 0);
                // Each link is a layer; the first ones are swept before the nodes that they finish have left.
                double size = Math.ScaleB(1, 3 * width), cost = partial.Cost + (size * (1 + inside));
                extensions.Add(new Extension(number, node, cost, cost + (size * 2 * (loose - inside + outside))));
                if (++offered == 24)
                    break;
            }
        }
    }

    private Partial Take(Partial partial, Extension extension, bool inPlace)
    {
        int node = extension.Node, outside = 0, count = 0;
        ulong[] taken = inPlace ? partial.Taken : (ulong[])partial.Taken.Clone();
        mark++;
        foreach (int other in neighbours[node])
            (marks[other], outside) = (mark, outside + (Has(taken, other) ? 0 : 1));
        taken[node >> 6] |= 1UL << node;
        Span<int> frontier = stackalloc int[partial.Frontier.Length + 1], waiting = stackalloc int[frontier.Length];
        for (int i = 0; i < frontier.Length; i++)
        {
            frontier[count] = i < partial.Frontier.Length ? partial.Frontier[i] : node;
            waiting[count] = i < partial.Frontier.Length ? partial.Waiting[i] - (marks[frontier[count]] == mark ? 1 : 0) : outside;
            count += waiting[count] > 0 ? 1 : 0;
        }
        return new Partial(
            taken, frontier[..count].ToArray(), waiting[..count].ToArray(), new Trail(node, partial.Trail),
            partial.Hash ^ Scramble(node), extension.Cost, partial.Start);
    }

    /// <summary>Each link goes with its last end. Of one node's links, those that finish an earlier node go first.</summary>
    private int[] Links(List<int> nodes)
    {
        // Three numbers to a key. A million components make fewer than 2^21 links, even with a limit on every terminal.
        const int Bits = 21, Most = (1 << Bits) - 1;
        int[] ranks = new int[neighbours.Length], finished = new int[neighbours.Length];
        for (int rank = 0; rank < nodes.Count; rank++)
        {
            ranks[nodes[rank]] = rank + 1;
            foreach (int other in neighbours[nodes[rank]])
                finished[other] = rank + 1;
        }
        var keys = new long[ends.Length];
        for (int link = 0; link < ends.Length; link++)
        {
            int last = 0, soonest = nodes.Count + 1;
            foreach (int node in ends[link])
                last = Math.Max(last, ranks[node]);
            foreach (int node in ends[link])
                soonest = ranks[node] < last ? Math.Min(soonest, finished[node]) : soonest;
            keys[link] = ((((long)last << Bits) | (uint)Math.Min(soonest - last, Most)) << Bits) | (uint)link;
        }
        Array.Sort(keys);
        return Array.ConvertAll(keys, key => (int)(key & Most));
    }

    private readonly record struct Extension(int Parent, int Node, double Cost, double Rank);

    private sealed record Trail(int Node, Trail? Before);

    /// <param name="Waiting">For each frontier node, its neighbours that are not yet in.</param>
    private sealed record Partial(ulong[] Taken, int[] Frontier, int[] Waiting, Trail? Trail, ulong Hash, double Cost, int Start)
    {
        public int Start { get; set; } = Start;
    }
}
