using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class FrontierTests
{
    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    private static Problem Prepare(Network network, decimal demand) => new PreparedNetwork(network).At(Demand.Of(demand));

    [Fact]
    public void The_sweep_agrees_with_enumeration_with_and_without_reduction() => RandomNetworks.Any.ForAll(400, trial =>
    {
        var expected = new Enumeration(trial.Network, trial.Demand);
        Problem problem = Prepare(trial.Network, trial.Demand);
        foreach (Chance chance in new[] { problem, Reduction.Apply(problem) }.Select(each => FrontierSweep.Evaluate(each, Context)))
        {
            Assert.Equal(expected.Reliability, chance.Works, 1e-12);
            Assert.Equal(expected.Unreliability, chance.Fails, 1e-12);
        }
    });

    [Fact]
    public void One_sweep_for_several_demands_agrees_with_enumeration() => RandomNetworks.Any.ForAll(100, trial =>
    {
        decimal[] demands = [trial.Demand, trial.Demand / 3, 0, trial.Demand * 1.5m];
        var result = trial.Network.Analyze(new ReliabilityRequest { Method = "frontier", Demands = demands });
        Assert.All(result.Levels, level =>
            Assert.Equal(new Enumeration(trial.Network, level.Demand.Amounts[0]).Reliability, level.Reliability, 1e-12));
    });

    [Fact]
    public void Two_levels_of_fine_capacities_take_no_more_tables_together_than_apart()
    {
        var random = new Random(1);
        Network grid = Grids.Make(4, 12);
        Edge Fine(Edge edge) => edge with { Capacities = [0, random.Next(5000, 9000)], Probabilities = [0.1, 0.9] };
        Network network = grid with
        {
            Edges = [.. grid.Edges.Select(Fine)],
            Sources = [.. grid.NodeNames().Where(node => node.EndsWith(".0", StringComparison.Ordinal)).Select(node => new Terminal(node))],
            Sinks = [.. grid.NodeNames().Where(node => node.EndsWith(".11", StringComparison.Ordinal)).Select(node => new Terminal(node))],
        };
        ReliabilityResult At(params decimal[] demands) =>
            network.Analyze(new ReliabilityRequest { Method = "frontier", Demands = demands });
        ReliabilityResult both = At(14_000, 18_000), low = At(14_000), high = At(18_000);
        Assert.Equal([low.Levels[0], high.Levels[0]], both.Levels);
        Assert.Equal(low.Counts["tables"] + high.Counts["tables"], both.Counts["tables"]);
    }

    /// <summary>Too large to enumerate, but wide enough for tables of several registers, moves of several nodes and rounding.</summary>
    [Fact]
    public void Wide_random_networks_agree_with_the_decomposition() => Gen.Int[0, int.MaxValue].ForAll(40, seed =>
    {
        var random = new Random(seed);
        int nodes = random.Next(8, 11);
        long scale = random.GetItems<long>([1, 1, 90, 40_000, 5_000_000_000], 1)[0];
        decimal[] States() => [random.Next(8) == 0 ? scale : 0, (random.Next(2, 5) * scale) + random.NextInt64(scale)];
        Edge Between(int from, int to, int i) => new($"e{i}", $"n{from}", $"n{to}", States(), [0.2, 0.8], Directed: random.Next(4) == 0);
        var network = new Network
        {
            Edges = [.. Enumerable.Range(0, 22).Select(i => Between(i % nodes, (i + random.Next(1, nodes)) % nodes, i))],
            Nodes = [.. Enumerable.Range(0, seed % 3).Select(i => new Component($"n{i + 2}", States(), [0.1, 0.9]))],
            Sources = [new("n0")],
            Sinks = [new("n1")],
        };
        decimal[] demands = [random.Next(1, 5) * scale, random.Next(5, 9) * scale];
        var expected = network.Analyze(new ReliabilityRequest { Method = "ssd", Demands = demands }).Levels;

        Problem[] problems = [.. demands.Select(demand => Prepare(network, demand))];
        LaneWidth lanes = random.GetItems(Enum.GetValues<LaneWidth>(), 1)[0];
        Chance[] together = FrontierSweep.Evaluate(problems[1], [problems[0].Demand, problems[1].Demand], Context, new Tally(), lanes);
        for (int level = 0; level < 2; level++)
        {
            Assert.Equal(expected[level].Reliability, together[level].Works, 1e-12);
            Assert.Equal(expected[level].Reliability, FrontierSweep.Evaluate(Reduction.Apply(problems[level]), Context).Works, 1e-12);
        }
    });

    [Fact]
    public void The_kept_diagram_decides_every_vector_rightly() => RandomNetworks.Any.ForAll(100, trial =>
    {
        Problem problem = Prepare(trial.Network, trial.Demand);
        Diagram diagram = FrontierSweep.BuildDiagram(problem, Context);
        var components = trial.Network.Components();
        foreach (decimal[] vector in new Enumeration(trial.Network, _ => true).Vectors)
        {
            int node = diagram.Root;
            foreach (DiagramLayer layer in diagram.Layers)
            {
                int owner = problem.Links[layer.Link].Component;
                node = layer[node][owner < 0 ? 0 : components[owner].Capacities.Count(capacity => capacity < vector[owner])];
            }
            Assert.Equal(Enumeration.MaxFlow(trial.Network, vector) >= trial.Demand ? Diagram.Works : Diagram.Fails, node);
        }
    });

    [Theory]
    [InlineData(1)]
    [InlineData(41)]
    [InlineData(100)]
    [InlineData(100_000)]
    [InlineData(10_000_000_000)]
    public void Every_register_width_gives_the_bits_of_the_plain_twin_for_every_entry_width(long scale)
    {
        Problem grid = Prepare(Grids.Make(4, 4), 3);
        Problem scaled =
            grid with { Links = [.. grid.Links.Select(link => link with { Capacities = [.. link.Capacities.Select(c => c * scale)] })] };
        foreach (long[] demands in new long[][] { [3 * scale], [scale, 2 * scale, 3 * scale] })
        {
            Chance[] Run(LaneWidth lanes) =>
                FrontierSweep.Evaluate(scaled with { Demand = 3 * scale }, demands, Context, new Tally(), lanes);
            Chance[] plain = Run(LaneWidth.Plain);
            Assert.Equal(0.892238708980165, plain[^1].Works, 1e-12);
            Assert.All(Enum.GetValues<LaneWidth>(), lanes => Assert.Equal(plain, Run(lanes)));
        }
    }

    [Fact]
    public void Tables_of_many_registers_give_the_bits_of_the_plain_twin()
    {
        Problem grid = Prepare(Grids.Make(8, 8, [0.05, 0.95]), 1);
        Chance[] Run(LaneWidth lanes) => FrontierSweep.Evaluate(grid, [1], Context, new Tally(), lanes);
        Chance[] plain = Run(LaneWidth.Plain);
        Assert.All(Enum.GetValues<LaneWidth>(), lanes => Assert.Equal(plain, Run(lanes)));
    }

    [Theory]
    [InlineData(5, 3)]
    [InlineData(6, 2)]
    public void Tables_that_stay_in_registers_give_the_bits_of_the_plain_twin(int rows, int demand)
    {
        Problem grid = Prepare(Grids.Make(rows, 6), demand);
        Chance[] Run(LaneWidth lanes) => FrontierSweep.Evaluate(grid, [demand], Context, new Tally(), lanes);
        Chance[] plain = Run(LaneWidth.Plain);
        Assert.Equal(plain, Run(LaneWidth.Bits256));
        Assert.Equal(plain, Run(LaneWidth.Bits512));
    }

    [Fact]
    public void The_bits_do_not_depend_on_the_threads_or_the_memory()
    {
        Problem grid = Prepare(Grids.Make(6, 6), 3);
        Chance one = FrontierSweep.Evaluate(grid, Context);
        Assert.Equal(0.8935860947328058, one.Works, 1e-12);
        Assert.Equal(one, FrontierSweep.Evaluate(grid, Context with { Threads = 2 }));
        Assert.Equal(one, FrontierSweep.Evaluate(grid, Context with { Threads = 7, Memory = 100 << 20 }));
    }

    [Fact]
    public void A_diagram_built_on_several_threads_gives_the_known_reliability()
    {
        Problem grid = Prepare(Grids.Make(5, 5), 5);
        Diagram diagram = FrontierSweep.BuildDiagram(grid, Context with { Threads = 3 });
        double[] works = [0, 1];
        foreach (DiagramLayer layer in Enumerable.Reverse(diagram.Layers))
            works = [.. Enumerable.Range(0, layer.Nodes)
                .Select(node => layer[node].ToArray().Select((next, state) => Grids.Usual[state] * works[next]).Sum())];
        Assert.Equal(0.3919096598291672, works[diagram.Root], 1e-12);
    }

    [Fact]
    public void A_sweep_that_outgrows_its_memory_says_what_to_try()
    {
        var request = new ReliabilityRequest { Method = "frontier", Demands = [3], Memory = 16 << 20 };
        string message = Assert.Throws<LimitException>(() => Grids.Make(8, 8).Analyze(request)).Message;
        Assert.Contains("16 MB", message);
        Assert.Contains("--memory", message);
    }

    [Fact]
    public void A_grid_at_its_highest_demand_is_swept_in_its_narrowest_order() =>
        Assert.Equal(5, OrderTrials.BestOrder(Reduction.Apply(Prepare(Grids.Make(6, 6), 6)), CancellationToken.None).Width);

    [Fact]
    public void A_network_too_wide_is_refused()
    {
        var request = new ReliabilityRequest { Method = "frontier", Demands = [3] };
        Assert.Contains("too wide", Assert.Throws<LimitException>(() => Grids.Make(40, 40).Analyze(request)).Message);
    }
}
