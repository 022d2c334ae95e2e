namespace Flowrel.Problems;

/// <summary>Shrinks a problem without changing its reliability.</summary>
/// <remarks>
/// Impossible states go, capacities are capped at the demand, <see cref="OppositeArcs"/> are paired, links that always carry all
/// of the demand are contracted, links in series become their minimum and links in parallel their sum, and all is divided by the
/// greatest common divisor. The links no longer stand for components, so this is for probabilities only. It leaves a problem with
/// commodities or a budget as it is: two parallel links of capacity 1 do not carry a unit of weight 2.
/// </remarks>
internal sealed class Reduction : SeriesParallel
{
    private readonly long demand;

    private Reduction(Problem problem, IEnumerable<Link> links)
        : base(problem.Nodes, links) => demand = problem.Demand;

    public static Problem Apply(Problem problem) => !problem.IsPlain ? problem : Divide(UpTo(problem));

    /// <summary>Reduces a plain problem but for the division, so that it also keeps its reliability at every lower demand.</summary>
    public static Problem UpTo(Problem problem)
    {
        Link[] links = OppositeArcs.Pair(problem.Nodes, Array.ConvertAll(problem.Links, link =>
            Tidy(link.Arcs, (long[])link.Capacities.Clone(), (double[])link.Probabilities.Clone(), problem.Demand)));
        // Each pass is linear. Later ones find only what a contraction or a pruning has newly exposed, which is soon nothing.
        for (int pass = 0, before = int.MaxValue; pass < 8 && links.Length < before; pass++)
        {
            before = links.Length;
            if (Contract(problem.Nodes, links, problem.Demand) is not { } contracted)
                return new Problem(2, [new Link([new Arc(Problem.Source, Problem.Sink)], [problem.Demand], [1])], problem.Demand);
            bool[] used = UsableLinks.Used(problem.Nodes, [.. contracted.Select(link => link.Arcs)], Problem.Source, Problem.Sink);
            var merging = new Reduction(problem, contracted.Where((_, i) => used[i]));
            links = Array.ConvertAll(merging.MergeAll(), part => merging.Parts[part]);
        }
        return Compact(problem.Nodes, links, problem.Demand);
    }

    protected override Link? Combine(int a, int b, bool inSeries) =>
        inSeries ? Series(Parts[a], Parts[b])
        : Parts[a].Capacities.Length * Parts[b].Capacities.Length <= MostPairs ? Parallel(Parts[a], Parts[b])
        : null;

    /// <summary>A link from states in any order, which may repeat, be impossible or exceed the demand.</summary>
    private static Link Tidy(Arc[] arcs, long[] capacities, double[] probabilities, long demand)
    {
        Array.Sort(capacities, probabilities);
        int count = 0;
        for (int state = 0; state < capacities.Length; state++)
        {
            long capacity = Math.Min(capacities[state], demand);
            if (count > 0 && capacities[count - 1] == capacity)
                probabilities[count - 1] = Math.Min(1, probabilities[count - 1] + probabilities[state]);
            else if (probabilities[state] > 0)
                (capacities[count], probabilities[count++]) = (capacity, Math.Min(1, probabilities[state]));
        }
        return new Link(arcs, capacities[..count], probabilities[..count]);
    }

    /// <summary>Joins nodes that no failing cut can part. Null if those are the source and the sink.</summary>
    private static Link[]? Contract(int nodes, Link[] links, long demand)
    {
        int[] becomes = Arrays.Range(nodes);
        foreach (Arc arc in Arrays.Flatten([.. links.Where(link => link.Bottom == demand).Select(link => link.Arcs)]))
        {
            (int tail, int head) = (Find(arc.Tail), Find(arc.Head));
            if (tail == Problem.Source && head == Problem.Sink)
                return null;
            if (arc.Undirected || tail == Problem.Source || head == Problem.Sink)
                becomes[Math.Max(tail, head)] = Math.Min(tail, head);
            if (Find(Problem.Sink) == Problem.Source)
                return null;
        }
        for (int node = 0; node < nodes; node++)
            becomes[node] = Find(node);
        return [.. links.Select(link => link with { Arcs = UsableLinks.Rename(link.Arcs, becomes) })
            .Where(link => link.Arcs.Length > 0 && link.Top > 0)];

        int Find(int node)
        {
            while (becomes[node] != node)
                node = becomes[node] = becomes[becomes[node]];
            return node;
        }
    }

    private static Problem Compact(int nodes, Link[] links, long demand)
    {
        int[] numbers = new int[nodes];
        int count = 2;
        Link[] compact = [.. links.Select(link =>
            link with { Arcs = Array.ConvertAll(link.Arcs, arc => new Arc(Number(arc.Tail), Number(arc.Head), arc.Undirected)) })];
        return new Problem(count, compact, demand);

        int Number(int node) => node <= Problem.Sink ? node : numbers[node] > 0 ? numbers[node] : numbers[node] = count++;
    }

    private static Problem Divide(Problem problem)
    {
        if (problem.Demand == 0)
            return new Problem(2, [], 0);
        // A state at the demand needs no part in the divisor: it stays at the demand, which is rounded up.
        long unit = 0;
        foreach (long capacity in Arrays.Flatten(Array.ConvertAll(problem.Links, link => link.Capacities)))
            unit = capacity < problem.Demand ? Divisor(unit, capacity) : unit;
        unit = unit > 0 ? unit : problem.Demand;
        return new Problem(problem.Nodes,
            [.. problem.Links.Select(link => link with { Capacities = Array.ConvertAll(link.Capacities, Scale) })], Scale(problem.Demand));

        long Scale(long capacity) => (capacity + unit - 1) / unit;

        static long Divisor(long a, long b) => b == 0 ? a : Divisor(b, a % b);
    }

    /// <summary>The minimum is a's state where b is at least as high, and b's where a is higher. Nothing is subtracted.</summary>
    private Link Series(Link a, Link b)
    {
        var capacities = new long[a.Capacities.Length + b.Capacities.Length];
        var probabilities = new double[capacities.Length];
        double aAbove = 0, bAbove = 0;
        for (int i = a.Capacities.Length - 1, j = b.Capacities.Length - 1, at = 0; i >= 0 || j >= 0; at++)
        {
            if (i < 0 || (j >= 0 && b.Capacities[j] >= a.Capacities[i]))
                (capacities[at], probabilities[at], bAbove) = (b.Capacities[j], b.Probabilities[j] * aAbove, bAbove + b.Probabilities[j--]);
            else
                (capacities[at], probabilities[at], aAbove) = (a.Capacities[i], a.Probabilities[i] * bAbove, aAbove + a.Probabilities[i--]);
        }
        return Tidy(a.Arcs, capacities, probabilities, demand);
    }

    private Link Parallel(Link a, Link b) => Tidy(
        a.Arcs,
        Arrays.Flatten(Array.ConvertAll(a.Capacities, x => Array.ConvertAll(b.Capacities, y => x + y))),
        Arrays.Flatten(Array.ConvertAll(a.Probabilities, p => Array.ConvertAll(b.Probabilities, q => p * q))),
        demand);
}
