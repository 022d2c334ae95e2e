using System.Numerics;
using System.Text.Json;
using Flowrel.Methods.Cuts;

namespace Flowrel.Tests;

public class CutsTests
{
    public static TheoryData<string> Methods => [.. CutMethods.Table.Names, "auto"];

    [Theory]
    [MemberData(nameof(Methods))]
    public void The_vectors_are_those_of_enumeration(string method) => RandomNetworks.Any.ForAll(150, trial =>
    {
        string[] expected = Enumeration.Sorted(new Enumeration(trial.Network, trial.Demand).Cuts);
        var request = new CutsRequest { Method = method, Demands = [trial.Demand] };
        Assert.Equal(expected, Enumeration.Sorted(trial.Network.Analyze(request).Levels[0].Vectors));
        Assert.Equal(expected.Length, trial.Network.Analyze(request with { Count = true }).Levels[0].Count);
    });

    [Theory]
    [MemberData(nameof(Methods))]
    public void Pieces_of_any_size_give_the_same_list_and_counts(string method) => RandomNetworks.Any.ForAll(60, trial =>
    {
        var request = new CutsRequest { Method = method, Demands = [trial.Demand] };
        VectorsResult whole = trial.Network.Analyze(request), divided = WireDriver.Analyze(trial.Network, request, budget: 1e-7);
        Assert.Equal(whole.Levels[0].Vectors, divided.Levels[0].Vectors);
        Assert.Equal(whole.Counts, divided.Counts);
    });

    [Fact]
    public void With_commodities_and_budgets_the_vectors_are_those_of_enumeration() => RandomTraffic.Any.ForAll(100, trial => Assert.Equal(
        Enumeration.Sorted(trial.Enumerate().Cuts), Enumeration.Sorted(trial.Network.Analyze(new CutsRequest()).Levels[0].Vectors)));

    [Fact]
    public void Minimal_cuts_refuses_commodities_and_names_the_diagram() => Assert.Contains(
        "--method diagram",
        Assert.Throws<InputException>(() => Cases.Load("two-commodities").Analyze(new CutsRequest { Method = "minimal-cuts" })).Message);

    [Theory]
    [MemberData(nameof(Methods))]
    public void The_minimal_cuts_of_the_graph_are_those_of_enumeration(string method) => RandomNetworks.Any.ForAll(150, trial =>
    {
        Network graph = trial.Network with
        {
            Edges = [.. trial.Network.Edges.Take(9).Select(edge => edge with { Capacities = [0, 1], Probabilities = [0.5, 0.5] })],
            Nodes = [.. trial.Network.Nodes.Take(2).Select(node => node with { Capacities = [0, 1], Probabilities = [0.5, 0.5] })],
            Sources = [.. trial.Network.Sources.Select(terminal => terminal with { Limit = null })],
            Sinks = [.. trial.Network.Sinks.Select(terminal => terminal with { Limit = null })],
        };
        var expected = new Enumeration(graph, 1).Cuts
            .Select(cut => graph.Components().Where((_, i) => cut[i] == 0).Select(part => part.Id));
        var sets = graph.Analyze(new CutsRequest { Method = method, Binary = true }).Sets;
        Assert.Equal(expected.Select(set => string.Join(' ', set)).Order(), sets.Select(set => string.Join(' ', set)).Order());
    });

    [Theory]
    [MemberData(nameof(Methods))]
    public void The_reference_cases_have_their_vectors_and_counts(string method)
    {
        int compared = 0;
        foreach ((string name, JsonElement level) in Cases.Names.SelectMany(name => Cases.Levels(name).Select(level => (name, level))))
        {
            if (level.TryGetProperty("cuts", out JsonElement cuts))
                Assert.Equal(Enumeration.Sorted(cuts.Deserialize<decimal[][]>()), Enumeration.Sorted(Find(name, level).Vectors));
            if (level.TryGetProperty("cut_count", out JsonElement count))
                Assert.Equal(count.GetInt32(), Find(name, level).Count);
        }
        Assert.Equal(14, compared);

        VectorsLevel Find(string name, JsonElement level)
        {
            compared++;
            var request = new CutsRequest { Method = method, Demands = [level.GetProperty("demand").GetDecimal()] };
            return Cases.Load(name).Analyze(request).Levels[0];
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void Both_methods_agree_on_grids_with_arcs_gaps_and_unreliable_nodes(int seed)
    {
        var random = new Random(seed);
        Network grid = Grids.Make(3, 4, [0.2, 0.3, 0.5]);
        Network network = grid with
        {
            Edges = [.. grid.Edges.Select(edge =>
                edge with { Directed = random.Next(4) == 0, Capacities = [0, random.Next(1, 4), random.Next(4, 7)] })],
            Nodes = [new("1.1", [0, 2, 7], [0.2, 0.3, 0.5]), new("1.2", [1, 5], [0.5, 0.5])],
        };
        string[][] lists = [.. CutMethods.Table.Names.Select(method =>
            Enumeration.Sorted(network.Analyze(new CutsRequest { Method = method, Demands = [5] }).Levels[0].Vectors))];
        Assert.True(lists[0].Length > 100);
        Assert.Equal(lists[0], lists[1]);
    }

    [Fact]
    public void A_search_that_would_never_end_is_refused() => Assert.Contains(
        "would take some",
        Assert.Throws<LimitException>(() =>
            Grids.Make(20, 20).Analyze(new CutsRequest { Count = true, Demands = [3], Time = 600 })).Message);

    [Fact]
    public void A_long_line_is_counted_on_its_diagram()
    {
        Edge[] edges = [.. Enumerable.Range(0, 20_000).Select(i => new Edge($"e{i}", $"{i}", $"{i + 1}", [0, 1, 2], [0.1, 0.1, 0.8]))];
        var line = new Network { Edges = edges, Sources = [new("0")], Sinks = [new("20000")] };
        VectorsResult result = line.Analyze(new CutsRequest { Count = true, Demands = [2] });
        Assert.Equal(("diagram", 20_000), (result.Method, (int)result.Levels[0].Count));
    }

    [Fact]
    public void A_count_can_exceed_any_machine_integer()
    {
        // Each of 70 routes of two edges must be cut in one of its two places.
        Edge[] edges = [.. Enumerable.Range(0, 140)
            .Select(i => new Edge($"e{i}", i % 2 == 0 ? "s" : "t", $"{i / 2}", [0, 1], [0.5, 0.5]))];
        var network = new Network { Edges = edges, Sources = [new("s")], Sinks = [new("t")], Demand = 1 };
        Assert.Equal(BigInteger.Pow(2, 70), network.Analyze(new CutsRequest { Count = true }).Levels[0].Count);
    }
}
