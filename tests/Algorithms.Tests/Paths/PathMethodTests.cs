using System.Globalization;
using System.Numerics;
using System.Text.Json;
using CsCheck;
using Flowrel.Analyses;
using Flowrel.Methods.Paths;
using Flowrel.Problems;

namespace Flowrel.Tests;

/// <summary>Every search for d-MPs in the table, against the reference answers and against the definition.</summary>
public class PathMethodTests
{
    public static TheoryData<string> Methods => [.. PathMethods.Table.Names, "auto"];

    public static TheoryData<string> TrafficMethods => [.. PathMethods.Table.Names.Where(TakesTraffic), "auto"];

    public static TheoryData<string> PlainMethods => [.. PathMethods.Table.Names.Where(name => !TakesTraffic(name))];

    [Theory]
    [MemberData(nameof(Methods))]
    public void The_bridges_have_the_vectors_of_the_papers(string method)
    {
        foreach (string name in (string[])["bridge", "bridge-directed", "bridge-survey"])
            AssertVectors(name, Cases.Load(name).Analyze(new PathsRequest { Method = method }));
    }

    [Theory]
    [MemberData(nameof(TrafficMethods))]
    public void The_networks_with_commodities_have_the_vectors_of_the_papers(string method)
    {
        foreach (string name in (string[])["two-commodities", "manufacturing"])
            AssertVectors(name, Cases.Load(name).Analyze(new PathsRequest { Method = method }));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void All_22_published_counts_come_out(string method)
    {
        int rows = 0;
        foreach (string name in (string[])["nine-edges", "thirteen-edges-4", "thirteen-edges-5"])
        {
            JsonElement[] expected = [.. Cases.Levels(name)];
            VectorsResult result = Cases.Load(name).Analyze(
                new PathsRequest { Method = method, Demands = [.. expected.Select(level => level.GetProperty("demand").GetDecimal())] });
            Assert.Equal(expected.Select(CountOf), result.Levels.Select(level => level.Count));
            Assert.Equal(expected.Select(CountOf), result.Levels.Select(level =>
                (BigInteger)Enumeration.Sorted(level.Vectors).Distinct().Count()));
            rows += expected.Length;
        }
        Assert.Equal(22, rows);
    }

    [Theory]
    [InlineData("grid-3x4", 3)]
    [InlineData("grid-4x4", 6)]
    [InlineData("grid-5x5", 3)]
    [InlineData("grid-6x6", 3)]
    [InlineData("grid-4x25", 3)]
    public void Grids_are_counted_without_being_listed(string name, int highest)
    {
        JsonElement[] expected = [.. Cases.Levels(name).Where(level => level.GetProperty("demand").GetInt32() <= highest)];
        VectorsResult result = Cases.Load(name).Analyze(
            new PathsRequest { Count = true, Demands = [.. expected.Select(level => level.GetProperty("demand").GetDecimal())] });
        Assert.Equal("flows", result.Method);
        Assert.Equal(expected.Select(CountOf), result.Levels.Select(level => level.Count));
        Assert.All(result.Levels, level => Assert.Null(level.Vectors));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Random_networks_have_the_vectors_of_the_definition(string method) => RandomNetworks.Any.ForAll(150, trial =>
    {
        // The methods that go through flows take time in proportion to the units of flow.
        long units = new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand)).Demand;
        if (units <= 25 || method is "auto" or "diagram" or "decomposition")
            AssertSame(new Enumeration(trial.Network, trial.Demand), trial.Network, new() { Method = method, Demands = [trial.Demand] });
    });

    [Fact]
    public void The_methods_agree_on_networks_too_large_to_enumerate() => Gen.Int.ForAll(25, seed =>
    {
        var random = new Random(seed);
        int nodes = random.Next(6, 10);
        decimal[][] kinds = seed % 2 == 0 ? [[0, 1], [0, 1, 2], [0, 1, 2, 3]] : [[0, 1], [0, 2], [0, 1, 3], [1, 2]];
        var network = new Network
        {
            Edges = [.. Enumerable.Range(0, nodes + 7).Select(i => Part($"e{i}") is var part && i < nodes - 1
                ? new Edge(part.Id, $"{i}", $"{i + 1}", part.Capacities, part.Probabilities)
                : new Edge(part.Id, $"{random.Next(nodes)}", $"{random.Next(nodes)}", part.Capacities, part.Probabilities,
                random.Next(4) == 0))],
            Nodes = [.. Enumerable.Range(0, nodes).Where(_ => random.Next(3) == 0).Select(node => Part($"{node}"))],
            Sources = seed % 3 == 0 ? [new("0"), new("1", seed % 2 == 0 ? null : 1)] : [new("0")],
            Sinks = [new($"{nodes - 1}")],
        };
        string[][] found = [.. PathMethods.Table.Names.Select(method => Enumeration.Sorted(
            network.Analyze(new PathsRequest { Method = method, Demands = [1, 2, 3] }).Levels.SelectMany(level => level.Vectors)))];
        Assert.All(found, vectors => Assert.Equal(found[^1], vectors));

        Component Part(string id)
        {
            decimal[] capacities = kinds[random.Next(kinds.Length)];
            return new(id, capacities, [.. capacities.Select(_ => 1.0 / capacities.Length)]);
        }
    });

    [Theory]
    [MemberData(nameof(TrafficMethods))]
    public void Random_commodities_and_budgets_have_the_vectors_of_the_definition(string method) =>
        RandomTraffic.Any.ForAll(150, trial => AssertSame(trial.Enumerate(), trial.Network, new() { Method = method }));

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_stream_is_the_same_on_any_threads_and_however_it_is_cut(string method)
    {
        Network grid = Grids.Make(3, 4);
        var request = new PathsRequest { Method = method, Demands = [1, 3] };
        string[] expected = Streamed(take => grid.Analyze(request with { Threads = 1 }, vectors: take));
        Assert.Equal(1483, expected.Distinct().Count(row => row.StartsWith("3:", StringComparison.Ordinal)));
        Assert.Equal(expected, Streamed(take => grid.Analyze(request with { Threads = 4 }, vectors: take)));
        Assert.Equal(expected, Streamed(take => WireDriver.Analyze(grid, request, 1e-3, take)));

        static string[] Streamed(Func<Action<VectorBlock>, VectorsResult> run)
        {
            List<string> rows = [];
            VectorsResult result = run(block =>
                rows.AddRange(Enumerable.Range(0, block.Count).Select(i => $"{block.Demand}: {string.Join(' ', block[i])}")));
            Assert.Equal(rows.Count, result.Levels.Sum(level => (int)level.Count));
            Assert.All(result.Levels, level => Assert.Null(level.Vectors));
            return [.. rows];
        }
    }

    [Theory]
    [MemberData(nameof(PlainMethods))]
    public void A_method_for_one_commodity_names_one_that_takes_several(string method)
    {
        var error = Assert.Throws<InputException>(() => new PathsRequest { Method = method }.Check(Cases.Load("manufacturing")));
        Assert.Contains("--method flow-vectors", error.Message);
    }

    private static bool TakesTraffic(string method) => PathMethods.Table.Takes(method, ProblemFeatures.Traffic);

    private static BigInteger CountOf(JsonElement level) =>
        BigInteger.Parse(level.GetProperty("count").GetRawText(), CultureInfo.InvariantCulture);

    private static void AssertVectors(string name, VectorsResult result)
    {
        Assert.Equal(Cases.Levels(name).Count(), result.Levels.Count);
        foreach ((JsonElement expected, VectorsLevel level) in Cases.Levels(name).Zip(result.Levels))
            Assert.Equal(Enumeration.Sorted(expected.GetProperty("paths").Deserialize<decimal[][]>()), Enumeration.Sorted(level.Vectors));
    }

    private static void AssertSame(Enumeration truth, Network network, PathsRequest request)
    {
        VectorsLevel here = network.Analyze(request).Levels[0];
        Assert.Equal(Enumeration.Sorted(truth.Paths), Enumeration.Sorted(here.Vectors));
        Assert.Equal(here.Vectors.Count, here.Count);
        Assert.Equal(here.Count, network.Analyze(request with { Count = true }).Levels[0].Count);
        Assert.Equal(here.Vectors, WireDriver.Analyze(network, request, budget: 3e-6).Levels[0].Vectors);
    }
}
