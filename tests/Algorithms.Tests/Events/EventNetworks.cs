using CsCheck;

namespace Flowrel.Tests;

/// <summary>Networks with events whose reliability is known from the oracle or from a formula.</summary>
internal static class EventNetworks
{
    public static Gen<Trial> Plain { get; } = Gen.Int[0, int.MaxValue].Select(seed => RandomEvents.Make(seed, mostVectors: 300));

    public static Gen<TrafficTrial> Traffic { get; } = Gen.Int[0, int.MaxValue].Select(seed =>
        new TrafficTrial(seed, RandomEvents.Add(RandomTraffic.Make(seed, mostVectors: 200).Network, seed, mostEvents: 3)));

    /// <summary>Three stages in series of two parallel links that fail with probability q, and ducts that each cut a stage.</summary>
    /// <param name="withBudget">Whether to add a budget that every path keeps to, so that the network is not plain.</param>
    public static Network TwinLinks(int ducts, double q, bool withBudget) => new()
    {
        Edges = [.. Enumerable.Range(0, 6).Select(i =>
            new Edge($"e{i}", $"n{i / 2}", $"n{(i / 2) + 1}", [0, 1], [q, 1 - q]) { Costs = [1] })],
        Sources = [new("n0")],
        Sinks = [new("n3")],
        Demand = 1,
        Budget = withBudget ? 3 : null,
        Events = [.. Enumerable.Range(0, ducts).Select(duct =>
            new NetworkEvent($"duct {duct}", [new(q * q, [new([$"e{2 * (duct % 3)}", $"e{(2 * (duct % 3)) + 1}"])])]))],
    };

    /// <summary>Each stage and each duct fails with probability q², and any of them cuts the network.</summary>
    public static double TwinLinksFail(int ducts, double q) => 1 - Math.Pow(1 - (q * q), 3 + ducts);

    /// <summary>Two perfect parallel links, of which an event is sure to take exactly one. The flow is always 1.</summary>
    public static Network OneOfTwoDown() => new()
    {
        Edges = [new("a", "s", "t", [0, 1], [0, 1]), new("b", "s", "t", [0, 1], [0, 1])],
        Sources = [new("s")],
        Sinks = [new("t")],
        Events = [new("repair", [new(0.3, [new(["a"])]) { Name = "a" }, new(0.7, [new(["b"])]) { Name = "b" }])],
    };

    /// <summary>The network with every component in its top state until an event hits it.</summary>
    public static Network WithoutOwnFailures(Network network) => network with
    {
        Edges = [.. network.Edges.Select(edge => edge with { Probabilities = AtTop(edge) })],
        Nodes = [.. network.Nodes.Select(node => node with { Probabilities = AtTop(node) })],
    };

    private static double[] AtTop(Component component) =>
        [.. component.Capacities.Select(capacity => capacity == component.Capacities.Max() ? 1.0 : 0)];
}
