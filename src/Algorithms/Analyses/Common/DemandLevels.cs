using Flowrel.Graphs;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>The demands that a request asks about.</summary>
/// <param name="AreAll">Whether none was named, so that these are all the flows above 0 that the network can have, ascending.</param>
internal sealed record DemandLevels(IReadOnlyList<Demand> Demands, bool AreAll)
{
    public const int Most = 1000;

    /// <summary>The effort spent on finding which flows occur. Past it, every multiple of the capacities' unit counts as a level.</summary>
    private const long MostTables = 3_000_000;

    /// <summary>Whether the request or the network names a demand. If neither does, all levels are meant.</summary>
    public static bool AreNamed(Network network, Request request) =>
        request.Demands is { Count: > 0 } || network.Demand is not null || network.Commodities.Count > 0;

    public static DemandLevels For(PreparedNetwork prepared, Request request)
    {
        Network network = prepared.Network;
        bool byCommodity = network.Commodities.Count > 0;
        if (request.Demands is { Count: > Most })
            throw new InputException(Invariant($"--demand names {request.Demands.Count:N0} levels, and the limit is {Most:N0}."));
        if (request.Demands is { Count: > 0 } asked)
            return new([.. Arrays.Create(asked.Count, i => new Demand([Decimals.Trim(asked[i])], byCommodity))
                .DistinctBy(demand => demand.ToString())], false);
        if (byCommodity)
            return new([new Demand([.. network.Commodities.Select(commodity => Decimals.Trim(commodity.Demand))], true)], false);
        if (network.Demand is { } own)
            return new([Demand.Of(Decimals.Trim(own))], false);
        return All(prepared) ?? throw new InputException(
            Invariant($"the network can carry more than {Most:N0} different levels. Choose some with --demand, such as 3, 1..5 or 2,4."));
    }

    /// <summary>Every level of a network without commodities, or null if there are too many. With no path, the one level is 1.</summary>
    public static DemandLevels? All(PreparedNetwork prepared)
    {
        PreparedNetwork plain = prepared.IsPlain ? prepared : new(Unweighted(prepared.Network));
        Problem problem = plain.At(Demand.Of(0)) with { Demand = plain.TopFlow };
        if (plain.TopFlow == 0)
            return new([Demand.Of(1)], true);
        if (!prepared.IsPlain)
            return TrafficScaling.IsWhole(prepared.Network) ? Steps(1, MostUnits(prepared), 1) : Steps(1, plain.TopFlow, plain.Unit);
        // A flow rises by at most 1 when a link does, so where no states have gaps it takes every value between its ends.
        if (problem.Links.All(link => link.Top - link.Bottom < link.Capacities.Length)
            || FrontierSweep.Flows(problem, MostTables) is not { } flows)
            return Steps(Math.Max(1, MaxFlow.Between(problem, link => link.Bottom, plain.TopFlow)), plain.TopFlow, plain.Unit);
        flows.Remove(0);
        return Listed(flows.Count, i => flows[i] * plain.Unit);
    }

    /// <summary>The mean of the maximum flow, from the reliability at each level; null unless these are all levels.</summary>
    public double? ExpectedFlow(IReadOnlyList<double> reliabilities)
    {
        double mean = 0;
        for (int i = 0; AreAll && i < Demands.Count; i++)
            mean += (double)(Demands[i].Amounts[0] - (i == 0 ? 0 : Demands[i - 1].Amounts[0])) * reliabilities[i];
        return AreAll ? mean : null;
    }

    private static DemandLevels? Steps(long first, long last, decimal unit) => Listed(last - first + 1, i => (first + i) * unit);

    private static DemandLevels? Listed(long count, Func<int, decimal> level) =>
        count <= Most ? new(Arrays.Create((int)count, i => Demand.Of(Decimals.Trim(level(i)))), true) : null;

    /// <summary>The most whole units of one weighted commodity that pass at the top states, whatever they cost; at least 1.</summary>
    private static long MostUnits(PreparedNetwork prepared)
    {
        Problem problem = prepared.At(Demand.Of(1));
        CommodityFlow load = problem.Traffic!.Commodities[0];
        var flow = new MaxFlow(problem, load.Source, load.Sink);
        for (int link = 0; link < problem.Links.Length; link++)
            flow.SetCapacity(link, problem.Links[link].Top / load.Weights[link]);
        return Math.Max(1, flow.Augment(Most + 1));
    }

    /// <summary>The network without its budget and weights, whose maximum flow bounds what it can carry with them.</summary>
    public static Network Unweighted(Network network) => network with
    {
        Budget = null,
        Edges = [.. network.Edges.Select(edge => edge with { Weights = [] })],
        Nodes = [.. network.Nodes.Select(node => node with { Weights = [] })],
    };
}
