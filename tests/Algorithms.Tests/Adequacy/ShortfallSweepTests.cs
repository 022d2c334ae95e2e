using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Shortfall;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class ShortfallSweepTests
{
    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    /// <summary>From depths at which nearly everything is left out, in either direction or both, to one at which nothing is.</summary>
    private static readonly PruningDepth[] Depths =
        [new(0.3, 0.1), new(0.03, 0), new(0, 0.03), new(1e-3, 1e-3), new(1e-3, 1e-9), new(1e-6, 1e-5), new(0, 0)];

    /// <summary>The LOLP and the mean shortfall by their definitions. A lack that only a decimal's rounding leaves is none.</summary>
    internal static (double Lolp, double Shortfall) Enumerate(Network network, decimal demand)
    {
        IReadOnlyList<Component> components = network.Components();
        var states = new int[components.Count];
        double lolp = 0, shortfall = 0;
        for (int carried = -1; carried < states.Length;)
        {
            double probability = components.Select((c, i) => c.Probabilities[states[i]] / c.Probabilities.Sum())
                .Aggregate(1.0, (a, b) => a * b);
            decimal lack = demand - Enumeration.MaxFlow(network, [.. components.Select((c, i) => c.Capacities[states[i]])]);
            lolp += lack > 1e-24m * demand ? probability : 0;
            shortfall += lack > 1e-24m * demand ? probability * (double)lack : 0;
            for (carried = 0; carried < states.Length && ++states[carried] == components[carried].Capacities.Count; carried++)
                states[carried] = 0;
        }
        return (lolp, shortfall);
    }

    [Fact]
    public void Its_bounds_hold_the_values_from_enumeration_at_every_depth() => RandomNetworks.Any.ForAll(200, trial =>
    {
        var prepared = new PreparedNetwork(trial.Network);
        Problem problem = prepared.At(Demand.Of(trial.Demand));
        decimal demand = problem.Demand * prepared.Unit;
        (double lolp, double shortfall) = Enumerate(trial.Network, demand);
        double share = demand == 0 ? 0 : shortfall / (double)demand;
        AssertEveryDepthHolds(problem, lolp, share, trial.Seed);
        AssertEveryDepthHolds(Reduction.UpTo(problem), lolp, share, trial.Seed);
    });

    /// <summary>The mean shortfall is the sum of Q over all whole demands up to its own, and the dense sweep gives those.</summary>
    [Fact]
    public void Its_bounds_hold_the_values_from_the_dense_sweep_on_meshes_with_loads() => Gen.Int[0, int.MaxValue].ForAll(100, seed =>
    {
        var random = new Random(seed);
        Network grid = Grids.Make(3, random.Next(3, 5));
        string[] nodes = [.. grid.NodeNames()];
        random.Shuffle(nodes);
        var network = new Network
        {
            Edges = [.. grid.Edges.Select(edge => Skewed(edge with { Directed = random.Next(6) == 0 }))],
            Sources = [new(nodes[0]), new(nodes[1], random.Next(1, 6))],
            Sinks = [.. nodes[2..random.Next(3, 8)].Select(node => new Terminal(node, random.Next(1, 4)))],
        };
        int demand = (int)network.Sinks.Sum(sink => sink.Limit) - (random.Next(3) == 0 ? random.Next(2) : 0);
        var dense = new ReliabilityRequest { Method = "frontier", Demands = [.. Enumerable.Range(0, demand + 1).Select(d => (decimal)d)] };
        double[] fails = [.. WireDriver.Analyze(network, dense).Levels.Select(level => level.Unreliability)];
        var prepared = new PreparedNetwork(network);
        Assert.Equal(1, prepared.Unit);
        AssertEveryDepthHolds(prepared.AtWholeDemand(Demand.Of(demand)), fails[^1], fails.Sum() / Math.Max(1, demand), seed);

        Edge Skewed(Edge edge)
        {
            double rare = Math.Pow(10, -random.Next(1, 5)), half = Math.Pow(10, -random.Next(1, 4));
            return edge with { Capacities = [0, random.Next(1, 3), random.Next(3, 8)], Probabilities = [rare, half, 1 - rare - half] };
        }
    });

    [Fact]
    public void A_small_network_gets_the_exact_measures() => Gen.OneOf(RandomNetworks.Any, RandomNetworks.Marked).ForAll(150, trial =>
    {
        (double lolp, double shortfall) = Enumerate(trial.Network, trial.Demand);
        AdequacyResult result = WireDriver.Analyze(trial.Network, new AdequacyRequest { Demands = [trial.Demand] });
        Assert.Equal(Basis.Exact, result.Basis);
        Assert.Equal(lolp, result.Lolp, 1e-11 * lolp);
        Assert.Equal(shortfall, result.Shortfall, 1e-11 * shortfall);
        Assert.Equal(trial.Demand == 0 ? 1 : 1 - (shortfall / (double)trial.Demand), result.Served, 1e-12);
    });

    internal static void AssertEveryDepthHolds(Problem problem, double lolp, double share, int seed)
    {
        var narrow = NarrowOrder.Find(problem, attempt: Math.Abs(seed % 5), steps: 0, default);
        foreach (int[] order in (int[][])[narrow.Links, narrow.Reversed().Links])
        {
            foreach (PruningDepth depth in Depths)
            {
                var search = new PrunedSearch(problem, null, order, depth with { ShortfallScale = Math.Pow(4, (seed % 4) - 2) }, 1e12);
                PrunedPass pass = search.TryPass(Context, out _);
                var bounds = AdequacyBounds.Of(pass, 1e-12);
                Assert.InRange(Math.Min(1, lolp), bounds.Loss.FailsLow * (1 - 1e-14), bounds.Loss.FailsHigh);
                Assert.InRange(Math.Min(1, share), bounds.ShareLow, bounds.ShareHigh);
                if (depth == Depths[^1])
                    Assert.Equal(0, pass.Doubt);
            }
        }
    }
}
