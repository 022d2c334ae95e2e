using Flowrel.Graphs;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>The demands that a request asks about.</summary>
/// <param name="AreAll">
/// Whether none was named, and these are all the flows above 0 that the network can have, ascending. Where the flow may be unlimited
/// they never are: the last level then stands for every demand above the others.
/// </param>
internal sealed record DemandLevels(IReadOnlyList<Demand> Demands, bool AreAll)
{
    /// <summary>The most demands in one result. Each may take a search of its own, and nobody reads a longer table.</summary>
    public const int MaxCount = 1000;

    /// <summary>
    /// The tables that a sweep may spend on finding which flows occur: a fraction of a second. Past them, every multiple of the
    /// capacities' unit counts as a level.
    /// </summary>
    private const long MaxTables = 3_000_000;

    /// <summary>Whether the request or the network names a demand. If neither does, all levels are meant.</summary>
    public static bool AreNamed(Network network, Request request) =>
        request.Demands is { Count: > 0 } || network.Demand is not null || network.Commodities.Count > 0;

    /// <summary>The demands of the request, or else the network's own, or else all levels.</summary>
    /// <param name="prepared">The network with the request's overrides.</param>
    public static DemandLevels For(PreparedNetwork prepared, Request request)
    {
        if (Named(prepared.Network, request) is { } named)
            return new(named, AreAll: false);
        return All(prepared) ?? throw new InputException(
            Invariant($"the network can carry more than {MaxCount:N0} different levels. ")
            + "Choose some with --demand, such as 3, 1..5 or 2,4.");
    }

    /// <summary>The demands of the request times its scale, or else the network's own, or else null.</summary>
    /// <param name="network">It has the request's overrides, so its own demands are scaled already.</param>
    public static IReadOnlyList<Demand>? Named(Network network, Request request)
    {
        bool byCommodity = network.Commodities.Count > 0;
        if (request.Demands is { Count: > MaxCount })
            throw new InputException(Invariant($"--demand names {request.Demands.Count:N0} levels, and the limit is {MaxCount:N0}."));
        if (request.Demands is { Count: > 0 } asked)
        {
            bool roundsUp = request.Scale is not (null or 1) && TrafficScaling.IsWhole(network);
            Demand[] demands = Arrays.Create(asked.Count, i => new Demand([Scaled(asked[i])], byCommodity));
            return [.. demands.DistinctBy(demand => demand.ToString())];

            decimal Scaled(decimal amount) =>
                request.Scale is { } scale ? LoadScaling.Amount(amount, scale, roundsUp) : Decimals.Trim(amount);
        }
        return byCommodity || network.Demand is not null ? [Own(network)] : null;
    }

    /// <summary>The demand of a network that has one, or has commodities.</summary>
    public static Demand Own(Network network) => network.Commodities.Count > 0
        ? new([.. network.Commodities.Select(commodity => Decimals.Trim(commodity.Demand))], ByCommodity: true)
        : Demand.Of(Decimals.Trim(network.Demand!.Value));

    /// <summary>Every level of a network without commodities, or null if there are too many. With no path, the one level is 1.</summary>
    public static DemandLevels? All(PreparedNetwork prepared)
    {
        if (prepared is { IsPlain: true, IsFlowUnlimited: true })
            return AllFlows(prepared) is { } levels ? levels with { AreAll = false } : null;
        if (prepared.IsPlain)
            return prepared.TopFlow == 0 ? OnlyOne() : AllFlows(prepared);
        var unweighted = new PreparedNetwork(Unweighted(prepared.Network));
        if (unweighted.TopFlow == 0)
            return OnlyOne();
        return TrafficScaling.IsWhole(prepared.Network)
            ? Multiples(1, MaxWholeUnits(prepared), 1)
            : Multiples(1, unweighted.TopFlow, unweighted.Unit);

        static DemandLevels OnlyOne() => new([Demand.Of(1)], AreAll: true);
    }

    /// <summary>The mean of the maximum flow, from the reliability at each level; null unless these are all levels.</summary>
    public double? ExpectedFlow(IReadOnlyList<double> reliabilities) =>
        AreAll ? FlowSum(Demands.Count, i => Demands[i], i => reliabilities[i]) : null;

    /// <summary>The sum of a term for each of some ascending levels, each weighted by the step up to its demand.</summary>
    public static double FlowSum(int count, Func<int, Demand> demandAt, Func<int, double> termAt)
    {
        double sum = 0;
        decimal below = 0;
        for (int i = 0; i < count; i++)
        {
            decimal amount = demandAt(i).Amounts[0];
            sum += (double)(amount - below) * termAt(i);
            below = amount;
        }
        return sum;
    }

    /// <summary>Every value above 0 that the maximum flow of a plain network can have.</summary>
    private static DemandLevels? AllFlows(PreparedNetwork plain)
    {
        Problem problem = plain.At(Demand.Of(0)).WithoutEvents() with { Demand = plain.HighestLevel };
        // A flow rises by at most 1 when a link does, so where no states have gaps it takes every value between its ends.
        bool hasGaps = !problem.Links.All(link => link.Top - link.Bottom < link.Capacities.Length);
        if (hasGaps && FrontierSweep.PossibleFlows(problem, MaxTables) is { } flows)
        {
            // An unlimited flow shows as the highest level, and the first demand that needs it takes its place.
            if (plain.IsFlowUnlimited)
                flows[^1] = flows[^2] + 1;
            flows.Remove(0);
            return Listed(flows.Count, i => flows[i] * plain.Unit);
        }
        return Multiples(Math.Max(1, plain.BottomFlow()), problem.Demand, plain.Unit);
    }

    private static DemandLevels? Multiples(long first, long last, decimal unit) => Listed(last - first + 1, i => (first + i) * unit);

    private static DemandLevels? Listed(long count, Func<int, decimal> level) =>
        count <= MaxCount ? new(Arrays.Create((int)count, i => Demand.Of(Decimals.Trim(level(i)))), AreAll: true) : null;

    /// <summary>The most whole units of one weighted commodity that pass at the top states, whatever they cost; at least 1.</summary>
    private static long MaxWholeUnits(PreparedNetwork prepared)
    {
        Problem problem = prepared.At(Demand.Of(1));
        CommodityFlow commodity = problem.Traffic!.Commodities[0];
        var flow = new MaxFlow(problem, commodity.Source, commodity.Sink);
        for (int link = 0; link < problem.Links.Length; link++)
            flow.SetCapacity(link, problem.Links[link].Top / commodity.Weights[link]);
        return Math.Max(1, flow.Augment(MaxCount + 1));
    }

    /// <summary>The network without its budget and weights, whose maximum flow bounds what it can carry with them.</summary>
    public static Network Unweighted(Network network) => network with
    {
        Budget = null,
        Edges = [.. network.Edges.Select(edge => edge with { Weights = [] })],
        Nodes = [.. network.Nodes.Select(node => node with { Weights = [] })],
    };
}
