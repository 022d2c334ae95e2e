using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Bounds;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

/// <summary>Gates, opposite arcs and merges at split nodes, on networks where most nodes can fail and most links go both ways.</summary>
public class ShortcutTests
{
    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    [Fact]
    public void Small_networks_agree_with_enumeration() => Networks(nodes: 5, pairs: 6).ForAll(60, trial =>
    {
        var expected = new Enumeration(trial.Network, trial.Demand);
        Problem problem = new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand));
        Assert.Equal(expected.Unreliability, FrontierSweep.Evaluate(problem, Context).Fails, 1e-12);
        Assert.Equal(expected.Unreliability, FrontierSweep.Evaluate(Reduction.Apply(problem), Context).Fails, 1e-12);
        var paths = new PathsRequest { Method = "diagram", Count = true, Demands = [trial.Demand] };
        Assert.Equal(expected.Paths.Count(), trial.Network.Analyze(paths).Levels[0].Count);
    });

    /// <summary>The decomposition is given the problem as it is, so it takes none of the shortcuts.</summary>
    [Fact]
    public void Larger_networks_agree_with_the_decomposition() => Networks(nodes: 9, pairs: 14).ForAll(150, trial =>
    {
        Problem problem = new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand));
        Chance expected = Decompose(problem);

        var request = new ReliabilityRequest { Method = "frontier", Demands = [trial.Demand] };
        Assert.Equal(expected.Fails, trial.Network.Analyze(request).Levels[0].Unreliability, 1e-12);
        ReliabilityRequest two = request with { Demands = [trial.Demand, 2 * trial.Demand] };
        Assert.Equal(expected.Fails, trial.Network.Analyze(two).Levels[0].Unreliability, 1e-12);
        Assert.Equal(expected.Fails, trial.Network.Analyze(request with { Method = "ssd" }).Levels[0].Unreliability, 1e-12);
        LaneWidth lanes = Enum.GetValues<LaneWidth>()[trial.Seed % 4];
        Assert.Equal(expected.Fails, FrontierSweep.Evaluate(problem, [problem.Demand], Context, new Tally(), lanes)[0].Fails, 1e-12);
        StructureFunction kept = new DiagramSource(problem, null).Build(Context);
        var conditionals = new Conditionals(kept, problem.Links.Select(link => link.Probabilities), Context);
        Assert.Equal(expected.Fails, conditionals.Chance.Fails, 1e-12);
        foreach ((int at, Link link) in problem.Links.Index().Where(each => each.Index % 5 == trial.Seed % 5))
        {
            Link[] down = [.. problem.Links];
            down[at] = link with { Capacities = [link.Bottom], Probabilities = [1] };
            Assert.Equal(Decompose(problem with { Links = down }).Fails, conditionals.Given(at, 0).Fails, 1e-12);
        }
        PrunedSweepTests.AssertEveryDepthHolds(problem, expected, trial.Seed);

        // Narrowing can part an entry from its exit, or join it to another node.
        var random = new Random(trial.Seed);
        int[] some = [.. Enumerable.Range(0, problem.Links.Length).Where(_ => random.Next(6) > 0)];
        Chance deleted = FrontierSweep.Evaluate(Reduction.Apply(LinkDeletionBound.Keep(problem, some)), Context);
        Chance contracted = FrontierSweep.Evaluate(Reduction.Apply(LinkContractionBound.Keep(problem, some)), Context);
        Assert.InRange(deleted.Works, 0, expected.Works + 1e-12);
        Assert.InRange(contracted.Fails, 0, expected.Fails + 1e-12);
        PrunedSweepTests.AssertEveryDepthHolds(Reduction.Apply(LinkDeletionBound.Keep(problem, some)), deleted, trial.Seed);
        PrunedSweepTests.AssertEveryDepthHolds(Reduction.Apply(LinkContractionBound.Keep(problem, some)), contracted, trial.Seed);
    });

    [Fact]
    public void Nodes_that_fail_outright_do_not_widen_the_frontier()
    {
        Network grid = Grids.Make(6, 6);
        Network failing = grid with { Nodes = [.. grid.NodeNames().Select(node => new Component(node, [0, 9], [0.01, 0.99]))] };
        Assert.InRange(failing.Check(new() { Demands = [3] }).Levels[0].Width.Value, 5, 7);
    }

    [Fact]
    public void A_grid_of_two_way_roads_is_as_reliable_as_an_undirected_one()
    {
        Network grid = Grids.Make(5, 5);
        Network roads = grid with
        {
            Edges = [.. grid.Edges.Select(edge => edge with { Directed = true })
                .SelectMany(edge => new[] { edge, edge with { Id = $"back {edge.Id}", From = edge.To, To = edge.From } })],
        };
        Assert.Equal(0.893442754727873, roads.Analyze(new ReliabilityRequest { Demands = [3] }).Levels[0].Reliability, 1e-12);
        Assert.Equal(38, Reduction.Apply(new PreparedNetwork(roads).At(Demand.Of(3))).Links.Length);
    }

    [Fact]
    public void Two_lines_of_limited_nodes_between_limited_nodes_become_one_link()
    {
        string[] edges = ["sa", "ab", "bc", "cf", "ad", "de", "ef", "ft"];
        var network = new Network
        {
            Edges = [.. edges.Select(ends => new Edge(ends, ends[..1], ends[1..], [0, 1, 2], [0.1, 0.2, 0.7]))],
            Nodes = [.. "abcdef".Select(node => new Component($"{node}", [0, 1, 2], [0.1, 0.2, 0.7]))],
            Sources = [new("s")],
            Sinks = [new("t")],
        };
        Link only = Assert.Single(Reduction.Apply(new PreparedNetwork(network).At(Demand.Of(2))).Links);
        // Four components must carry 2. Each line of five carries 2, 1 or nothing.
        double two = Math.Pow(0.7, 5);
        double none = 1 - Math.Pow(0.9, 5);
        Assert.Equal(Math.Pow(0.7, 4) * (1 - (none * none) - (2 * none * (1 - none - two))), only.Probabilities[^1], 1e-15);
    }

    private static Chance Decompose(Problem problem) => new Session(new WireDriver(1), Context.Memory, null, CancellationToken.None)
            .Run("", new DecompositionSearch(problem), DecompositionSearch.Start).ReadChance();

    private static Gen<Trial> Networks(int nodes, int pairs) => Gen.Int[0, int.MaxValue].Select(seed => Make(seed, nodes, pairs));

    private static Trial Make(int seed, int nodes, int pairs)
    {
        var random = new Random(seed);
        int scale = random.GetItems([1, 1, 101], 1)[0];
        decimal[] States() => random.Next(12) switch
        {
            0 => [2 * scale],
            1 => [scale, 2 * scale],
            2 when nodes > 5 => [0, scale, 2 * scale],
            _ => [0, (random.Next(1, 4) * scale) + random.Next(scale)],
        };
        double[] Chances(decimal[] states) => states.Length switch { 1 => [1], 2 => [0.3, 0.7], _ => [0.1, 0.3, 0.6] };
        List<Edge> edges = [];
        for (int i = 0; i < pairs; i++)
        {
            int from = i % nodes, to = (from + (i < nodes ? 1 : random.Next(1, nodes))) % nodes, kind = random.Next(8);
            decimal[] states = States(), back = kind == 1 ? States() : states;
            edges.Add(new($"e{i}", $"n{from}", $"n{to}", states, Chances(states), Directed: kind < 4));
            if (kind is > 0 and < 4)
                edges.Add(new($"b{i}", $"n{to}", $"n{from}", back, Chances(back), Directed: true));
        }
        List<Component> unreliable = [];
        for (int node = 0; node < nodes; node++)
        {
            if (random.Next(4) == 0)
                continue;
            decimal[] states = random.Next(3) == 0 ? States() : [0, 9 * scale];
            unreliable.Add(new($"n{node}", states, Chances(states)));
        }
        var network = new Network { Edges = edges, Nodes = unreliable, Sources = [new("n0")], Sinks = [new($"n{nodes / 2}")] };
        return new(seed, network, random.Next(1, 4) * scale);
    }
}
