using System.Text.Json;
using Flowrel.Execution;
using Flowrel.Methods.Paths;

namespace Flowrel.Tests;

/// <summary>Paths of the graph, large numbers, and listings that are too long.</summary>
public class PathLimitTests
{
    private const decimal Billion = 1_000_000_000;

    private static Network CoarseBridge
    {
        get
        {
            Network bridge = Cases.Load("bridge");
            return bridge with
            {
                Edges = [.. bridge.Edges.Select((edge, i) => edge with
                {
                    Capacities = [.. edge.Capacities.Select(state => state * ((3 * Billion) + (0.7m * i)))],
                    Costs = [i + 1],
                })],
            };
        }
    }

    [Fact]
    public void The_paths_of_a_graph_are_the_minimal_sets_that_connect_it() => RandomNetworks.Any.ForAll(150, trial =>
    {
        Network network = trial.Network, graph = network with
        {
            Edges = [.. network.Edges.Select(edge => edge with { Capacities = [0, 1], Probabilities = [0.5, 0.5] })],
            Nodes = [.. network.Nodes.Select(node => node with { Capacities = [0, 1], Probabilities = [0.5, 0.5] })],
            Sources = [.. network.Sources.Select(source => new Terminal(source.Node))],
            Sinks = [.. network.Sinks.Select(sink => new Terminal(sink.Node))],
        };
        string[] expected = [.. new Enumeration(graph, 1).Paths
            .Select(vector => string.Join(' ', graph.Components().Where((_, i) => vector[i] == 1).Select(c => c.Id))).Order()];
        var request = new PathsRequest { Binary = true };
        foreach (VectorsResult result in (VectorsResult[])[network.Analyze(request),
            WireDriver.Analyze(network, request with { Most = 1000 }, 1e-6)])
            Assert.Equal(expected, result.Sets.Select(set => string.Join(' ', set)).Order());
        Assert.Equal(expected.Length, network.Analyze(request with { Count = true }).Count);
    });

    [Fact]
    public void The_paths_across_grids_are_as_many_as_the_known_self_avoiding_walks()
    {
        // OEIS A007764.
        Assert.Equal(8512, Grids.Make(5, 5).Analyze(new PathsRequest { Binary = true }).Sets.Count);
        VectorsResult wide = Grids.Make(7, 7).Analyze(new PathsRequest { Binary = true, Most = 10 });
        Assert.Equal((575_780_564, true, null), ((long)wide.Count, wide.Abridged, wide.Sets));
    }

    [Fact]
    public void A_wide_network_with_few_paths_is_not_swept()
    {
        // No order of a complete bipartite graph is narrow, but its directed paths are few.
        const int side = 40;
        List<Edge> edges = [];
        for (int i = 0; i < side; i++)
        {
            Add("s", $"a{i}");
            Add($"b{i}", "t");
            for (int j = 0; j < side; j++)
                Add($"a{i}", $"b{j}");
        }
        var network = new Network { Edges = edges, Sources = [new("s")], Sinks = [new("t")], Demand = 1 };
        Assert.Equal(side * side, network.Analyze(new PathsRequest { Count = true }).Levels[0].Count);

        void Add(string from, string to) => edges.Add(new($"e{edges.Count}", from, to, [0, 1], [0.5, 0.5], Directed: true));
    }

    [Fact]
    public void A_complete_graph_at_its_maximum_flow_has_one_vector_and_is_not_swept()
    {
        Edge[] edges = [.. from a in Enumerable.Range(0, 15)
                           from b in Enumerable.Range(0, a)
                           select new Edge($"{a}-{b}", $"{a}", $"{b}", [0, 1], [0.5, 0.5])];
        VectorsResult result =
            new Network { Edges = edges, Sources = [new("0")], Sinks = [new("1")], Demand = 14 }.Analyze(new PathsRequest());
        Assert.Equal("qualified", result.Method);
        Assert.Equal(edges.Select(edge => edge.To is "0" or "1" ? 1m : 0), Assert.Single(result.Levels[0].Vectors));
    }

    [Theory]
    [InlineData("flows")]
    [InlineData("qualified")]
    [InlineData("flow-vectors")]
    [InlineData("recursive")]
    public void A_method_that_would_count_billions_of_units_names_one_that_does_not(string method)
    {
        var error = Assert.Throws<LimitException>(() =>
            CoarseBridge.Analyze(new PathsRequest { Method = method, Demands = [7 * Billion] }));
        Assert.Contains("--method diagram", error.Message);
    }

    [Fact]
    public void A_budget_on_billions_of_units_is_met_to_the_last_digit()
    {
        // A unit costs 3 by e1 and e2, 9 by e4 and e5 or by e1, e3 and e5, and 9 by e4, e3 and e2.
        var request = new PathsRequest { Demands = [7 * Billion] };
        decimal cheap = 6 * Billion, least = (3 * (cheap + 1.4m)) + (9 * (Billion - 1.4m));
        Assert.Equal(0, CoarseBridge.Analyze(request with { Budget = least - 0.1m }).Levels[0].Count);
        VectorsResult result = CoarseBridge.Analyze(request with { Budget = least });
        Assert.Equal("decomposition", result.Method);
        Assert.Equal(
            ["9000000000 6000000001.4 0 3000000002.1 3000000002.8", "9000000000 6000000001.4 3000000001.4 0 3000000002.8"],
            Enumeration.Sorted(result.Levels[0].Vectors));
        Assert.Equal(
            Enumeration.Sorted(new Enumeration(CoarseBridge, 7 * Billion).Paths),
            Enumeration.Sorted(CoarseBridge.Analyze(request with { Budget = 100 * Billion }).Levels[0].Vectors));
    }

    [Fact]
    public void Billions_of_units_of_two_commodities_need_what_their_total_weight_needs()
    {
        Network bridge = Cases.Load("bridge");
        bridge = bridge with
        {
            Edges = [.. bridge.Edges.Select(edge => edge with { Capacities = [.. edge.Capacities.Select(c => c * (Billion + 1))] })],
        };
        Network loaded = bridge with { Commodities = [new("light", Billion + 3), new("heavy", Billion, Weight: 2)] };
        Assert.Equal(
            Enumeration.Sorted(new Enumeration(bridge, (3 * Billion) + 3).Paths),
            Enumeration.Sorted(loaded.Analyze(new PathsRequest()).Levels[0].Vectors));
    }

    [Fact]
    public void The_manufacturing_line_in_billions_of_units_still_carries_its_four_vectors()
    {
        const decimal scale = Billion + 7;
        Network line = Cases.Load("manufacturing"), large = line with
        {
            Edges = [.. line.Edges.Select(edge => edge with { Capacities = [.. edge.Capacities.Select(c => c * scale)] })],
            Nodes = [.. line.Nodes.Select(node => node with { Capacities = [.. node.Capacities.Select(c => c * scale)] })],
        };
        IReadOnlyList<IReadOnlyList<decimal>> found =
            large.Analyze(new PathsRequest { Commodities = [3 * scale, 3 * scale], Budget = 2450 * scale }).Levels[0].Vectors;
        // Smaller units can be split in more ways, so each of the paper's vectors is at or above one of these.
        Assert.All(
            Cases.Levels("manufacturing").Single().GetProperty("paths").Deserialize<decimal[][]>(),
            whole => Assert.Contains(found, vector => vector.Zip(whole).All(pair => pair.First <= pair.Second * scale)));
        // The demand weighs 9 in all, and must leave by a1 and a2 and arrive by a7 and a8.
        Assert.All(found, vector => Assert.True(Math.Min(vector[0] + vector[1], vector[6] + vector[7]) >= 9 * scale));
    }

    [Theory]
    [InlineData("qualified")]
    [InlineData("flow-vectors")]
    [InlineData("recursive")]
    [InlineData("decomposition")]
    public void A_search_that_would_never_end_is_refused(string method)
    {
        var request = new PathsRequest { Method = method, Demands = [3], Count = true, Time = 600 };
        Assert.DoesNotContain("--time", Assert.Throws<LimitException>(() => Grids.Make(9, 9).Analyze(request)).Message);
    }

    [Theory]
    [InlineData("flows")]
    [InlineData("qualified")]
    public void A_list_that_does_not_fit_is_refused_and_its_stream_is_not(string method)
    {
        var request = new PathsRequest { Method = method, Demands = [3], Memory = 8 << 20, Threads = 2 };
        Assert.Contains("--output", Assert.Throws<LimitException>(() => Grids.Make(4, 4).Analyze(request)).Message);
        int streamed = 0;
        Grids.Make(4, 4).Analyze(request, vectors: block => streamed += block.Count);
        Assert.Equal(30_380, streamed);
    }

    [Fact]
    public void A_sweep_stops_at_the_memory_limit()
    {
        var request = new PathsRequest { Demands = [3], Count = true, Memory = 1 << 20 };
        Assert.Contains("--memory", Assert.Throws<LimitException>(() => Grids.Make(7, 7).Analyze(request)).Message);
    }

    [Fact]
    public void A_level_with_too_many_vectors_gives_only_its_count()
    {
        VectorsResult result = Grids.Make(4, 4).Analyze(new PathsRequest { Demands = [1, 2], Most = 184 });
        Assert.True(result.Abridged);
        Assert.Equal([(184, 184), (3499, null)], result.Levels.Select(level => ((int)level.Count, level.Vectors?.Count)));
    }

    [Fact]
    public void The_tree_keeps_the_vectors_that_comparing_all_pairs_keeps()
    {
        var random = new Random(5);
        ushort[][] all = [.. Enumerable.Range(0, 2000).Select(_ => random.GetItems<ushort>([0, 1, 2, 3], 11))
            .DistinctBy(vector => string.Concat(vector))];
        var rows = new VectorRows(11);
        Array.ForEach(all, vector => rows.Add(vector));
        Piece whole = RangePieces.Over(all.Length, all.Length)[0];
        VectorRows kept = new DominanceFilter(rows).Run(whole, new(1, 1 << 28, CancellationToken.None)).Vectors;
        Assert.Equal(
            all.Where(high => !all.Any(low => low != high && low.Zip(high).All(pair => pair.First <= pair.Second)))
                .SelectMany(vector => vector),
            kept.Cells.ToArray());
    }
}
