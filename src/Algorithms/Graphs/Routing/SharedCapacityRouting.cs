using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Routes commodities that share capacity, in whole units, by branch and bound.</summary>
/// <remarks>
/// Each commodity is routed by itself, as cheaply as it can be. If one fails, or the costs pass the budget, so does every joint
/// routing. If the flows fit together, they are one. Otherwise some link is overloaded, and one commodity's share of it is bisected:
/// it gets no more than the middle, or more than that is reserved for it. Routing one commodity after another finds most routings
/// before any branching, and one flow of all commodities pooled refutes most of the rest. Where the units are so many that bisection
/// drags on, a <see cref="RoutingProgram"/> takes over. The question is NP-hard, so a search that still does not end is given up with
/// a <see cref="LimitException"/>, never with a guess.
/// </remarks>
internal sealed class SharedCapacityRouting : Routing
{
    /// <summary>The branches after which one vector is given up, where no integer program can take over.</summary>
    private const long MaxBranches = 5_000_000;

    /// <summary>The largest tableau that is tried. It is dense, and every pivot goes through all of its big integers.</summary>
    private const long MaxTableauCells = 1_000_000;

    /// <summary>The most cells that the integer program may hold at once, since each level of its branching copies the tableau.</summary>
    private const long MaxCellsHeld = 16 * MaxTableauCells;

    /// <summary>The work after which the integer program gives up on one vector.</summary>
    private const long MaxCellsPivoted = 1_000_000_000;

    /// <summary>
    /// Bisection gets about the time that the integer program would take: a branch for so many of the program's rows squared, and a
    /// few more, so that the easy vectors of a small network never need the program.
    /// </summary>
    private const int SquaredRowsPerBranch = 8, ExtraBranches = 20;

    private readonly Problem problem;
    private readonly Traffic traffic;
    private readonly CommodityFlow[] commodities;
    private readonly long budget;
    private readonly CancellationToken cancellation;
    private readonly SingleCommodityRouting[] flows;

    // For each commodity and link: the units that the present branch reserves for it, and the most that it allows it.
    private readonly long[][] reserved, allowed;

    // For each link: the units that the commodity being routed may put on it, and the capacity that earlier commodities took.
    private readonly long[] units, taken;

    // The pooled flow counts a unit of each commodity at one nominal weight, and has a link for each source and each sink.
    private readonly MaxFlow pooled;
    private readonly long[] nominalWeights;
    private readonly long pooledDemand;

    /// <summary>The branches that bisection gets for one vector. It is below <see cref="MaxBranches"/> if a program can follow.</summary>
    private readonly long branchLimit;
    private long branches;
    private RoutingProgram? program;

    /// <summary>If the integer program found the present routing, the capacity that it takes on each link.</summary>
    private long[]? usedByProgram;

    public SharedCapacityRouting(Problem problem, Traffic traffic, CancellationToken cancellation)
        : base(problem)
    {
        this.problem = problem;
        this.traffic = traffic;
        this.cancellation = cancellation;
        commodities = traffic.Commodities;
        budget = traffic.Budget ?? long.MaxValue;
        branchLimit = BranchLimit(problem, traffic);

        int links = problem.Links.Length;
        flows = [.. commodities.Select(commodity => SingleCommodityRouting.For(problem, commodity, traffic.Budget))];
        reserved = [.. commodities.Select(_ => new long[links])];
        allowed = [.. commodities.Select(commodity => Enumerable.Repeat(commodity.Demand, links).ToArray())];
        units = new long[links];
        taken = new long[links];

        nominalWeights = [.. commodities.Select(CommonestWeight)];
        pooled = CreatePooledFlow();
        pooledDemand = commodities.Select((commodity, k) => commodity.Demand * nominalWeights[k]).Sum();
    }

    public override void Forget()
    {
        Array.ForEach(flows, flow => flow.Forget());
        program = null;
    }

    public override bool Fits(long[] capacities)
    {
        branches = 0;
        usedByProgram = null;
        if (RouteInTurn(capacities, backwards: true))
            return true;
        if (PooledFits(capacities) && (RouteInTurn(capacities, backwards: false) || Branch(capacities)))
            return true;
        if (branches <= branchLimit)
            return false;
        if (branchLimit == MaxBranches)
            throw TooManySplits();
        return RouteByProgram(capacities);
    }

    public override long Used(int link)
    {
        long sum = 0;
        for (int k = 0; k < flows.Length; k++)
            sum += flows[k][link] * commodities[k].Weights[link];
        return usedByProgram?[link] ?? sum;
    }

    private static long BranchLimit(Problem problem, Traffic traffic)
    {
        (double rows, double columns) = RoutingProgram.Size(problem, traffic);
        if (rows * columns > MaxTableauCells)
            return MaxBranches;
        return Math.Min(MaxBranches - 1, (long)(rows * rows / SquaredRowsPerBranch) + ExtraBranches);
    }

    private static LimitException TooManySplits() => new(
        "the commodities can be split in too many ways to decide whether they fit together. "
        + "Give demands and capacities in larger units, so that there are fewer of them.");

    /// <summary>The weight that a commodity has on the most components, or 1 if there are none.</summary>
    private long CommonestWeight(CommodityFlow commodity) => commodity.Weights
        .Where((_, link) => problem.Links[link].Component >= 0)
        .CountBy(weight => weight)
        .DefaultIfEmpty(new(1, 0))
        .MaxBy(count => count.Value)
        .Key;

    /// <summary>A flow between two new nodes, which are joined to each commodity's source and sink by links of its demand.</summary>
    private MaxFlow CreatePooledFlow()
    {
        int source = problem.Nodes, sink = source + 1;
        List<Arc[]> links = [.. problem.Links.Select(link => link.Arcs)];
        foreach (CommodityFlow commodity in commodities)
        {
            links.Add([new(source, commodity.Source)]);
            links.Add([new(commodity.Sink, sink)]);
        }
        var flow = new MaxFlow(new Adjacency(sink + 1, [.. links]), source, sink);
        for (int k = 0; k < commodities.Length; k++)
        {
            int fromSource = problem.Links.Length + (2 * k), toSink = fromSource + 1;
            long amount = commodities[k].Demand * nominalWeights[k];
            flow.SetCapacity(fromSource, amount);
            flow.SetCapacity(toSink, amount);
        }
        return flow;
    }

    private bool RouteByProgram(long[] capacities)
    {
        long before = Steps;
        program ??= new(problem, traffic);
        usedByProgram = program.Route(capacities, (cells, depth) =>
        {
            cancellation.ThrowIfCancellationRequested();
            Steps += cells;
            if (Steps - before > MaxCellsPivoted || depth * cells > MaxCellsHeld)
                throw TooManySplits();
        });
        return usedByProgram is not null;
    }

    /// <summary>Routes each commodity through what the ones before it have left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool RouteInTurn(long[] capacities, bool backwards)
    {
        Array.Clear(taken);
        long cost = 0;
        for (int turn = 0; turn < flows.Length; turn++)
        {
            int k = backwards ? flows.Length - 1 - turn : turn;
            long[] weights = commodities[k].Weights;
            for (int link = 0; link < units.Length; link++)
                units[link] = (capacities[link] - taken[link]) / weights[link];
            if (!RouteWithinBudget(k, ref cost))
                return false;
            for (int link = 0; link < units.Length; link++)
                taken[link] += flows[k][link] * weights[link];
        }
        return true;
    }

    /// <summary>Routes a commodity within <see cref="units"/> and adds its cost. False if it fails or the sum passes the budget.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool RouteWithinBudget(int k, ref long cost)
    {
        Steps += units.Length;
        if (!flows[k].Route(units))
            return false;
        cost += flows[k].Cost;
        return cost <= budget;
    }

    /// <summary>Whether a routing was found. False proves that there is none only if the branches did not run out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Branch(long[] capacities)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
            branches = branchLimit;
        branches++;
        if (branches > branchLimit)
            return false;
        long cost = 0;
        for (int k = 0; k < flows.Length; k++)
        {
            for (int link = 0; link < units.Length; link++)
                units[link] = MaxUnits(k, link, Unreserved(link, capacities));
            if (!RouteWithinBudget(k, ref cost))
                return false;
        }

        if (!FindOverload(capacities, out int overloaded, out int commodity))
            return true;
        if (!PooledFits(capacities))
            return false;

        long reservedBefore = reserved[commodity][overloaded], allowedBefore = allowed[commodity][overloaded];
        long middle = (reservedBefore + flows[commodity][overloaded] - 1) / 2;
        allowed[commodity][overloaded] = middle;
        bool fits = Branch(capacities);
        allowed[commodity][overloaded] = allowedBefore;
        if (fits)
            return true;
        reserved[commodity][overloaded] = middle + 1;
        fits = Branch(capacities);
        reserved[commodity][overloaded] = reservedBefore;
        return fits;
    }

    /// <summary>Finds the overloaded link and the commodity that take the most capacity beyond a reservation, if any does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool FindOverload(long[] capacities, out int overloaded, out int commodity)
    {
        overloaded = -1;
        commodity = 0;
        long largest = 0;
        for (int link = 0; link < units.Length; link++)
        {
            if (Used(link) <= capacities[link])
                continue;
            for (int k = 0; k < flows.Length; k++)
            {
                long beyondReserved = (flows[k][link] - reserved[k][link]) * commodities[k].Weights[link];
                if (beyondReserved > largest)
                {
                    largest = beyondReserved;
                    overloaded = link;
                    commodity = k;
                }
            }
        }
        return overloaded >= 0;
    }

    /// <summary>The capacity of a link that is reserved for no commodity.</summary>
    private long Unreserved(int link, long[] capacities)
    {
        long free = capacities[link];
        for (int k = 0; k < commodities.Length; k++)
            free -= reserved[k][link] * commodities[k].Weights[link];
        return free;
    }

    /// <summary>The most units that a commodity can put on a link in this branch, if it gets all of the unreserved capacity.</summary>
    private long MaxUnits(int k, int link, long free) =>
        Math.Min(allowed[k][link], reserved[k][link] + (free / commodities[k].Weights[link]));

    /// <summary>Whether all commodities pass as one flow. If they do not, no routing exists in this branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool PooledFits(long[] capacities)
    {
        Steps += units.Length;
        for (int link = 0; link < units.Length; link++)
        {
            // A link takes no more than the sum of what each commodity could put on it. Nor does it take more than its reservations
            // and what its unreserved capacity would hold of the commodity that packs best.
            long free = Unreserved(link, capacities);
            long sumOfMaxima = 0, reservations = 0, bestPacking = 0;
            for (int k = 0; k < commodities.Length; k++)
            {
                long weight = commodities[k].Weights[link], nominal = nominalWeights[k];
                sumOfMaxima += MaxUnits(k, link, free) * nominal;
                reservations += reserved[k][link] * nominal;
                long packing = weight == nominal ? free : (long)Int128.Min((Int128)free * nominal / weight, pooledDemand);
                bestPacking = Math.Max(bestPacking, packing);
            }
            pooled.SetCapacity(link, Math.Min(sumOfMaxima, reservations + bestPacking));
        }
        return pooled.Augment(pooledDemand) >= pooledDemand;
    }
}
