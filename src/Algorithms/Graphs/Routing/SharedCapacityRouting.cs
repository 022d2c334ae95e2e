using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Routes commodities that share capacity, in whole units, by branch and bound.</summary>
/// <remarks>
/// Each commodity is routed by itself, as cheaply as it can be. If one fails, or the costs pass the budget, so does every joint
/// routing. If the flows fit together, they are one. Otherwise some link is overloaded, and one commodity's share of it is bisected:
/// it gets no more than the middle, or more than that is set aside for it. Routing one commodity after another finds most routings
/// before any branching, and one flow of all commodities pooled refutes most of the rest. Where the units are so many that bisection
/// drags on, a <see cref="RoutingProgram"/> takes over. The question is NP-hard, so a search that still does not end is given up with
/// a <see cref="LimitException"/>, never with a guess.
/// </remarks>
internal sealed class SharedCapacityRouting : Routing
{
    private const long MostBranches = 5_000_000, MostCells = 1_000_000, MostCellsPivoted = 1_000_000_000;

    private readonly Problem problem;
    private readonly CommodityFlow[] loads;
    private readonly long budget;
    private readonly SingleCommodityRouting[] flows;
    private readonly long[][] reserved, allowed;
    private readonly long[] units, taken;
    private readonly CancellationToken cancellation;

    // The pooled flow counts a unit of each commodity at one nominal weight, and has a link for each source and each sink.
    private readonly MaxFlow pooled;
    private readonly long[] nominal;
    private readonly long pooledDemand;

    // Bisection gets about the time that the program would take. A routing that the program found is held as what it takes.
    private readonly long mostBranches;
    private RoutingProgram? program;
    private long[]? programmed;
    private long branches;

    public SharedCapacityRouting(Problem problem, Traffic traffic, CancellationToken cancellation)
        : base(problem)
    {
        (double rows, double columns) = RoutingProgram.Size(this.problem = problem, traffic);
        mostBranches = rows * columns > MostCells ? MostBranches : Math.Min(MostBranches - 1, (long)(rows * rows / 8) + 20);
        (loads, budget, this.cancellation) = (traffic.Commodities, traffic.Budget ?? long.MaxValue, cancellation);
        int links = problem.Links.Length, source = problem.Nodes, sink = source + 1;
        flows = [.. loads.Select(load => SingleCommodityRouting.For(problem, load, traffic.Budget))];
        reserved = [.. loads.Select(_ => new long[links])];
        allowed = [.. loads.Select(load => Enumerable.Repeat(load.Demand, links).ToArray())];
        (units, taken) = (new long[links], new long[links]);

        nominal = [.. loads.Select(load => load.Weights.Where((_, link) => problem.Links[link].Component >= 0)
            .CountBy(weight => weight).DefaultIfEmpty(new(1, 0)).MaxBy(same => same.Value).Key)];
        Link[] ends = [.. loads.SelectMany(load => (Arc[])[new(source, load.Source), new(load.Sink, sink)])
            .Select(arc => new Link([arc], [0], [1]))];
        pooled = new MaxFlow(new Problem(sink + 1, [.. problem.Links, .. ends], 0), source, sink);
        for (int end = 0; end < ends.Length; end++)
            pooled.SetCapacity(links + end, loads[end / 2].Demand * nominal[end / 2]);
        pooledDemand = loads.Select((load, k) => load.Demand * nominal[k]).Sum();
    }

    public override void Forget()
    {
        Array.ForEach(flows, flow => flow.Forget());
        program = null;
    }

    protected override bool Fits(long[] capacities)
    {
        (branches, programmed) = (0, null);
        if (InTurn(capacities, backwards: true))
            return true;
        if (PooledFits(capacities) && (InTurn(capacities, backwards: false) || Branch(capacities)))
            return true;
        if (branches <= mostBranches)
            return false;
        if (mostBranches == MostBranches)
            throw GivenUp();

        long before = Steps;
        programmed = (program ??= new(problem, problem.Traffic!)).Route(capacities, (cells, depth) =>
        {
            cancellation.ThrowIfCancellationRequested();
            // Each level of branching holds a copy of the tableau.
            if ((Steps += cells) - before > MostCellsPivoted || depth * cells > 16 * MostCells)
                throw GivenUp();
        });
        return programmed is not null;
    }

    protected override long Used(int link)
    {
        long sum = 0;
        for (int k = 0; k < flows.Length; k++)
            sum += flows[k][link] * loads[k].Weights[link];
        return programmed?[link] ?? sum;
    }

    private static LimitException GivenUp() => new("the commodities can be split in too many ways to decide whether they fit together. "
        + "Give demands and capacities in larger units, so that there are fewer of them.");

    /// <summary>Routes each commodity through what the ones before it have left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool InTurn(long[] capacities, bool backwards)
    {
        Array.Clear(taken);
        long cost = 0;
        for (int turn = 0; turn < flows.Length; turn++)
        {
            int k = backwards ? flows.Length - 1 - turn : turn;
            long[] weights = loads[k].Weights;
            for (int link = 0; link < units.Length; link++)
                units[link] = (capacities[link] - taken[link]) / weights[link];
            Steps += units.Length;
            if (!flows[k].Route(units) || (cost += flows[k].Cost) > budget)
                return false;
            for (int link = 0; link < units.Length; link++)
                taken[link] += flows[k][link] * weights[link];
        }
        return true;
    }

    /// <summary>Whether a routing was found. A no is final only if the branches did not run out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Branch(long[] capacities)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
            branches = mostBranches;
        if (++branches > mostBranches)
            return false;
        long cost = 0;
        for (int k = 0; k < flows.Length; k++)
        {
            for (int link = 0; link < units.Length; link++)
                units[link] = Most(k, link, Free(link, capacities));
            Steps += units.Length;
            if (!flows[k].Route(units) || (cost += flows[k].Cost) > budget)
                return false;
        }

        (int crowded, int mover, long most) = (-1, 0, 0);
        for (int link = 0; link < units.Length; link++)
        {
            if (Used(link) <= capacities[link])
                continue;
            for (int k = 0; k < flows.Length; k++)
            {
                if ((flows[k][link] - reserved[k][link]) * loads[k].Weights[link] is var over && over > most)
                    (crowded, mover, most) = (link, k, over);
            }
        }
        if (crowded < 0)
            return true;
        if (!PooledFits(capacities))
            return false;

        (long least, long before) = (reserved[mover][crowded], allowed[mover][crowded]);
        long middle = allowed[mover][crowded] = (least + flows[mover][crowded] - 1) / 2;
        bool fits = Branch(capacities);
        (reserved[mover][crowded], allowed[mover][crowded]) = (middle + 1, before);
        fits = fits || Branch(capacities);
        reserved[mover][crowded] = least;
        return fits;
    }

    /// <summary>The capacity of a link that is set aside for nobody.</summary>
    private long Free(int link, long[] capacities)
    {
        long free = capacities[link];
        for (int k = 0; k < loads.Length; k++)
            free -= reserved[k][link] * loads[k].Weights[link];
        return free;
    }

    private long Most(int k, int link, long free) => Math.Min(allowed[k][link], reserved[k][link] + (free / loads[k].Weights[link]));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool PooledFits(long[] capacities)
    {
        Steps += units.Length;
        for (int link = 0; link < units.Length; link++)
        {
            // No more than every commodity's most, nor than the free capacity would hold of the one that packs best.
            long free = Free(link, capacities), all = 0, aside = 0, best = 0;
            for (int k = 0; k < loads.Length; k++)
            {
                long weight = loads[k].Weights[link];
                all += Most(k, link, free) * nominal[k];
                aside += reserved[k][link] * nominal[k];
                best = Math.Max(best, weight == nominal[k] ? free : (long)Int128.Min((Int128)free * nominal[k] / weight, pooledDemand));
            }
            pooled.SetCapacity(link, Math.Min(all, aside + best));
        }
        return pooled.Augment(pooledDemand) >= pooledDemand;
    }
}
