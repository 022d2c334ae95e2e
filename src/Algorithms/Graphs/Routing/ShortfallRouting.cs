using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Finds a state vector's shortfall: the demand less the largest total flow in which no commodity exceeds its own.</summary>
/// <remarks>
/// <para>
/// The flow keeps to the budget, and to whole units where the problem has them. Commodities that need not pass together each have the
/// network and the budget to themselves, and their shortfalls add. So the shortfall is 0 exactly where a <see cref="Routing"/> says yes.
/// </para>
/// <para>
/// For commodities that share capacity, what they lack when alone is a lower bound, and routing them in turn gives an upper one. Between
/// the two it bisects the capacity of a <em>bypass</em>, a free link from every source to every sink. The least capacity with which all
/// commodities fit is the shortfall. One instance serves one thread.
/// </para>
/// </remarks>
internal sealed class ShortfallRouting
{
    private readonly Problem problem;
    private readonly Traffic traffic;
    private readonly CancellationToken cancellation;
    private readonly SingleCommodityRouting[] flows;

    // For each link: the units that the commodity being routed may put on it, what the commodities so far take, and the same for the
    // best routing.
    private readonly long[] units, taken, used;
    private readonly long[] stateCapacities;

    // The routing of the problem with a bypass, and the capacities of its links. The bypass is the first after the problem's own.
    private Routing? bypassed;
    private long[] bypassedCapacities = [];
    private long ownSteps;

    /// <param name="problem">If it is plain, its demand must be the true one, and not one that was capped above the largest flow.</param>
    /// <exception cref="NotSupportedException">The problem has a feature outside <see cref="ProblemFeatures.Traffic"/>.</exception>
    public ShortfallRouting(Problem problem, CancellationToken cancellation = default)
    {
        Routing.RequireSupported(problem);
        this.problem = problem;
        this.cancellation = cancellation;
        traffic = Routing.TrafficOf(problem);
        flows = Array.ConvertAll(traffic.Commodities, commodity => SingleCommodityRouting.For(problem, commodity, traffic.Budget));
        units = new long[problem.Links.Length];
        taken = new long[units.Length];
        used = new long[units.Length];
        stateCapacities = new long[units.Length];
        Demand = traffic.Commodities.Sum(commodity => commodity.Demand);
    }

    /// <summary>The sum of all demands, in the problem's units of flow. A shortfall over this is the share that is not served.</summary>
    public long Demand { get; }

    /// <summary>The work so far, in the unit of <see cref="Routing.Steps"/>.</summary>
    public long Steps => ownSteps + (bypassed?.Steps ?? 0);

    /// <summary>The shortfall with a state number for each link. It is whole, unless flow divides and the budget runs out.</summary>
    /// <exception cref="LimitException">The commodities can be split in too many ways.</exception>
    public double Shortfall(ReadOnlySpan<ushort> states)
    {
        for (int link = 0; link < stateCapacities.Length; link++)
            stateCapacities[link] = problem.Links[link].Capacities[states[link]];
        return Shortfall(stateCapacities);
    }

    /// <summary>The shortfall with a capacity for each link.</summary>
    public double Shortfall(long[] capacities)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!traffic.Simultaneous || flows.Length == 1)
            return RouteAlone(capacities);
        long upper = RouteInTurn(capacities, backwards: false);
        taken.CopyTo(used, 0);
        if (upper == 0)
            return 0;
        long backwards = RouteInTurn(capacities, backwards: true);
        if (backwards < upper)
            taken.CopyTo(used, 0);
        upper = Math.Min(upper, backwards);
        return upper == 0 ? 0 : Bisect(capacities, upper);
    }

    /// <summary>A capacity of a link with which the routing last found still fits.</summary>
    public long Used(int link) => used[link];

    /// <summary>Drops the present flows, so that what follows does not depend on earlier calls.</summary>
    public void Forget()
    {
        Array.ForEach(flows, flow => flow.Forget());
        bypassed?.Forget();
    }

    private double RouteAlone(long[] capacities)
    {
        Array.Clear(used);
        double shortfall = 0;
        long budget = traffic.Budget ?? long.MaxValue;
        for (int k = 0; k < flows.Length; k++)
        {
            double lacking = Route(k, capacities, budget);
            if (lacking > 0 && !traffic.Features.HasFlag(ProblemFeatures.WholeUnits))
                lacking -= flows[k].RoutePart(budget - flows[k].Cost + traffic.BudgetFraction);
            shortfall += lacking;
            for (int link = 0; link < used.Length; link++)
                used[link] = Math.Max(used[link], flows[k][link] * traffic.Commodities[k].Weights[link]);
        }
        return shortfall;
    }

    /// <summary>Routes each commodity as far as the ones before it have left room, and returns what they lack together.</summary>
    private long RouteInTurn(long[] capacities, bool backwards)
    {
        Array.Clear(taken);
        long shortfall = 0, budget = traffic.Budget ?? long.MaxValue;
        for (int turn = 0; turn < flows.Length; turn++)
        {
            int k = backwards ? flows.Length - 1 - turn : turn;
            shortfall += Route(k, capacities, budget);
            budget -= flows[k].Cost;
            for (int link = 0; link < taken.Length; link++)
                taken[link] += flows[k][link] * traffic.Commodities[k].Weights[link];
        }
        return shortfall;
    }

    /// <summary>Routes the most of a commodity through what is not taken, and returns what it lacks.</summary>
    private long Route(int k, long[] capacities, long budget)
    {
        CommodityFlow commodity = traffic.Commodities[k];
        for (int link = 0; link < units.Length; link++)
            units[link] = (capacities[link] - taken[link]) / commodity.Weights[link];
        ownSteps += units.Length;
        return commodity.Demand - flows[k].RouteMost(units, budget);
    }

    /// <param name="upper">The shortfall of the routing in <see cref="used"/>.</param>
    private long Bisect(long[] capacities, long upper)
    {
        Array.Clear(taken);
        long lower = 0;
        for (int k = 0; k < flows.Length; k++)
            lower += Route(k, capacities, traffic.Budget ?? long.MaxValue);

        // Routing in turn is usually the best there is, so the first try is just below it.
        for (long tried = upper - 1; lower < upper; tried = (lower + upper) / 2)
        {
            if (FitsWithBypass(capacities, tried))
                upper = tried;
            else
                lower = tried + 1;
        }
        return upper;
    }

    private bool FitsWithBypass(long[] capacities, long bypass)
    {
        if (bypassed is null)
        {
            Problem widened = WithBypass();
            bypassed = Routing.For(widened, cancellation);
            bypassedCapacities = Array.ConvertAll(widened.Links, link => link.Top);
        }
        capacities.CopyTo(bypassedCapacities, 0);
        bypassedCapacities[capacities.Length] = bypass;
        if (!bypassed.Fits(bypassedCapacities))
            return false;
        for (int link = 0; link < used.Length; link++)
            used[link] = bypassed.Used(link);
        return true;
    }

    /// <remarks>No arc enters a source or leaves a sink, so a unit can use the bypass only for its whole way.</remarks>
    private Problem WithBypass()
    {
        int entry = problem.Nodes, exit = entry + 1;
        Arc[] arcs =
        [
            new(entry, exit),
            .. traffic.Commodities.DistinctBy(commodity => commodity.Source).Select(commodity => new Arc(commodity.Source, entry)),
            .. traffic.Commodities.DistinctBy(commodity => commodity.Sink).Select(commodity => new Arc(exit, commodity.Sink)),
        ];
        CommodityFlow[] commodities = Array.ConvertAll(traffic.Commodities, commodity => commodity with
        {
            Weights = [.. commodity.Weights, .. Array.ConvertAll(arcs, _ => 1L)],
            Costs = [.. commodity.Costs, .. new long[arcs.Length]],
        });
        Link[] links = [.. problem.Links, .. Array.ConvertAll(arcs, arc => new Link([arc], [Demand], [1]))];
        return new(exit + 1, links, Demand: 0, traffic with { Commodities = commodities });
    }
}
