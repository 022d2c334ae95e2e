using Flowrel.Numerics;

namespace Flowrel.Problems;

/// <summary>Shrinks a plain problem without changing its reliability.</summary>
/// <remarks>
/// Impossible states go, capacities are capped at the demand, <see cref="OppositeArcs"/> are paired, links that always carry all
/// of the demand are contracted, links in series become their minimum and links in parallel their sum, and all is divided by the
/// greatest common divisor. The links no longer stand for components, so this is for probabilities only. A problem that is not plain
/// is left as it is, since these rules do not hold for it: two parallel links of capacity 1 do not carry a unit of weight 2. A link
/// that depends on others through an event keeps all its states, since what a hit leaves depends on each, and is merged with none.
/// </remarks>
internal sealed class Reduction : SeriesParallel
{
    /// <summary>
    /// Each pass takes linear time, and a limit keeps the whole linear. Later passes find only what a contraction or a pruning has
    /// newly exposed, which is soon nothing.
    /// </summary>
    private const int MaxPasses = 8;

    /// <summary>The number of nodes of a problem that has only its source and its sink.</summary>
    private const int TerminalNodes = 2;

    /// <summary>
    /// Where all that is random lies in parallel, as do the units of a system without lines, merges may go through so many pairs. One
    /// long list of states then answers every level.
    /// </summary>
    private const int MaxPairsInOneSum = 1 << 17;

    private readonly long demand;
    private readonly int maxPairs;

    private Reduction(Problem problem, IEnumerable<Link> links, int maxPairs)
        : base(problem.Nodes, links)
    {
        demand = problem.Demand;
        this.maxPairs = maxPairs;
    }

    /// <summary>The reduced problem, which has the same reliability at the problem's own demand.</summary>
    public static Problem Apply(Problem problem) => problem.IsPlain ? DivideByCommonUnit(ReduceLinks(problem)) : problem;

    /// <summary>Reduces a problem but for the division, so that it also keeps its reliability at every lower demand.</summary>
    public static Problem UpTo(Problem problem) => problem.IsPlain ? ReduceLinks(problem) : problem;

    /// <summary>Reduces a plain problem for every demand up to its own, and for any states of the links that name a component.</summary>
    /// <remarks>Those links are never merged, and keep their names. Their states in the result mean nothing.</remarks>
    public static Problem AroundComponents(Problem problem)
    {
        problem = problem.FoldIndependentHits(link => link.Component < 0);
        // A link that may carry nothing or everything is neither contracted nor dropped.
        Link[] links = Array.ConvertAll(problem.Links, link => link.Component < 0
            ? Normalize(link, problem.Demand)
            : link with { Capacities = [0, problem.Demand], Probabilities = [0.5, 0.5] });
        Problem reduced = ReduceLinks(problem, links, MaxPairs);
        Link[] random = Array.FindAll(reduced.Links, link => link is { Component: < 0, Capacities.Length: > 1 });
        bool isOneSum = random.Length > 1 && Array.TrueForAll(random, link => AreParallel(link.Arcs, random[0].Arcs));
        return isOneSum ? ReduceLinks(problem, links, MaxPairsInOneSum) : reduced;
    }

    /// <summary>Numbers the inner nodes in the order in which the links meet them.</summary>
    public static Problem DropUnusedNodes(Problem problem)
    {
        int[] numbers = new int[problem.Nodes];
        int count = TerminalNodes;
        Link[] renumbered = [.. problem.Links.Select(link =>
            link with { Arcs = Array.ConvertAll(link.Arcs, arc => new Arc(Number(arc.Tail), Number(arc.Head), arc.Undirected)) })];
        return problem with { Nodes = count, Links = renumbered };

        int Number(int node)
        {
            if (node <= Problem.Sink)
                return node;
            if (numbers[node] == 0)
                numbers[node] = count++;
            return numbers[node];
        }
    }

    protected override Link? Combine(int a, int b, bool inSeries)
    {
        if (Parts[a].Component >= 0 || Parts[b].Component >= 0)
            return null;
        if (inSeries)
            return Series(Parts[a], Parts[b]);
        return (long)Parts[a].Capacities.Length * Parts[b].Capacities.Length <= maxPairs ? Parallel(Parts[a], Parts[b]) : null;
    }

    private static Problem ReduceLinks(Problem problem)
    {
        problem = problem.FoldIndependentHits();
        return ReduceLinks(problem, Array.ConvertAll(problem.Links, link => Normalize(link, problem.Demand)), MaxPairs);
    }

    private static Problem ReduceLinks(Problem problem, Link[] links, int maxPairs)
    {
        links = OppositeArcs.Pair(problem.Nodes, links);
        for (int pass = 0, before = int.MaxValue; pass < MaxPasses && links.Length < before; pass++)
        {
            before = links.Length;
            if (Contract(problem.Nodes, links, problem.Demand) is not { } contracted)
                return AlwaysWorking(problem.Demand);
            bool[] usable = UsableLinks.Find(problem.Nodes, [.. contracted.Select(link => link.Arcs)], Problem.Source, Problem.Sink);
            var merging = new Reduction(problem, contracted.Where((_, i) => usable[i]), maxPairs);
            links = Array.ConvertAll(merging.MergeAll(), part => merging.Parts[part]);
        }
        return DropUnusedNodes(problem with { Links = links });
    }

    private static Problem AlwaysWorking(long demand) =>
        new(TerminalNodes, [new Link([new Arc(Problem.Source, Problem.Sink)], [demand], [1])], demand);

    private static Link Normalize(Link link, long demand) => link.Hazard is null || link.Bottom >= demand
        ? Normalize(link.Arcs, (long[])link.Capacities.Clone(), (double[])link.Probabilities.Clone(), demand)
        : link with { Capacities = Array.ConvertAll(link.Capacities, capacity => Math.Min(capacity, demand)), Component = -1 };

    /// <summary>A link from states in any order, which may repeat, be impossible or exceed the demand. It overwrites the arrays.</summary>
    private static Link Normalize(Arc[] arcs, long[] capacities, double[] probabilities, long demand)
    {
        Array.Sort(capacities, probabilities);
        int count = 0;
        CompensatedSum sum = default;
        for (int state = 0; state < capacities.Length; state++)
        {
            long capacity = Math.Min(capacities[state], demand);
            if (count > 0 && capacities[count - 1] == capacity)
            {
                sum.Add(probabilities[state]);
                probabilities[count - 1] = Math.Min(1, sum.Value);
            }
            else if (probabilities[state] > 0)
            {
                sum = default;
                sum.Add(probabilities[state]);
                capacities[count] = capacity;
                probabilities[count] = Math.Min(1, probabilities[state]);
                count++;
            }
        }
        return new Link(arcs, capacities[..count], probabilities[..count]);
    }

    /// <summary>Joins nodes that no cut below the demand can separate. Null if those are the source and the sink.</summary>
    private static Link[]? Contract(int nodes, Link[] links, long demand)
    {
        var contraction = new NodeContraction(nodes);
        foreach (Arc arc in Arrays.Flatten([.. links.Where(link => link.Bottom == demand).Select(link => link.Arcs)]))
        {
            // A cut may cross a directed arc backwards for nothing, unless the arc starts at the source or ends at the sink.
            if (arc.Undirected || contraction.GroupOf(arc.Tail) == Problem.Source || contraction.GroupOf(arc.Head) == Problem.Sink)
                contraction.Join(arc.Tail, arc.Head);
            if (contraction.JoinsSourceAndSink)
                return null;
        }
        IEnumerable<Link> contracted = links.Select(link => link with { Arcs = contraction.Apply(link.Arcs) });
        return [.. contracted.Where(link => link.Arcs.Length > 0 && link.Top > 0)];
    }

    private static Problem DivideByCommonUnit(Problem problem)
    {
        if (problem.Demand == 0)
            return new Problem(TerminalNodes, [], 0);
        // A state at the demand needs no part in the divisor: it stays at the demand, which is rounded up.
        long unit = 0;
        foreach (long capacity in Arrays.Flatten(Array.ConvertAll(problem.Links, link => link.Capacities)))
        {
            if (capacity < problem.Demand)
                unit = GreatestCommonDivisor(unit, capacity);
        }
        if (unit == 0)
            unit = problem.Demand;
        Link[] divided = [.. problem.Links.Select(link => link with { Capacities = Array.ConvertAll(link.Capacities, InUnits) })];
        return problem with { Links = divided, Demand = InUnits(problem.Demand) };

        long InUnits(long capacity) => (capacity + unit - 1) / unit;
    }

    private static long GreatestCommonDivisor(long a, long b) => b == 0 ? a : GreatestCommonDivisor(b, a % b);

    /// <summary>The distribution of the minimum of two capacities.</summary>
    /// <remarks>
    /// It goes through the states of both from the top down. A state is the minimum if the other link is in one of the states already
    /// passed, so no probability is subtracted.
    /// </remarks>
    private Link Series(Link a, Link b)
    {
        var capacities = new long[a.Capacities.Length + b.Capacities.Length];
        var probabilities = new double[capacities.Length];
        CompensatedSum aAbove = default, bAbove = default;
        for (int i = a.Capacities.Length - 1, j = b.Capacities.Length - 1, at = 0; i >= 0 || j >= 0; at++)
        {
            if (i < 0 || (j >= 0 && b.Capacities[j] >= a.Capacities[i]))
            {
                capacities[at] = b.Capacities[j];
                probabilities[at] = Underflow.Product(b.Probabilities[j], aAbove.Value);
                bAbove.Add(b.Probabilities[j]);
                j--;
            }
            else
            {
                capacities[at] = a.Capacities[i];
                probabilities[at] = Underflow.Product(a.Probabilities[i], bAbove.Value);
                aAbove.Add(a.Probabilities[i]);
                i--;
            }
        }
        return Normalize(a.Arcs, capacities, probabilities, demand);
    }

    /// <summary>The distribution of the sum of two capacities.</summary>
    private Link Parallel(Link a, Link b) => Normalize(
        a.Arcs,
        Arrays.Flatten(Array.ConvertAll(a.Capacities, x => Array.ConvertAll(b.Capacities, y => x + y))),
        Arrays.Flatten(Array.ConvertAll(a.Probabilities, p => Array.ConvertAll(b.Probabilities, q => Underflow.Product(p, q)))),
        demand);
}
