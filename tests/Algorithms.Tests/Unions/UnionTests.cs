using Flowrel.Methods.Unions;

namespace Flowrel.Tests;

public class UnionTests
{
    private static readonly string[] Unions = UnionMethods.Table.Names;

    /// <summary>Every union from both kinds of vector, and enumeration.</summary>
    private static readonly ReliabilityRequest[] Requests =
    [
        new() { Method = "enumeration" },
        .. Unions.SelectMany(method => ((string[])["paths", "cuts"])
            .Select(from => new ReliabilityRequest { Method = method, From = from })),
    ];

    public static TheoryData<string, string> Ways
    {
        get
        {
            var ways = new TheoryData<string, string>();
            foreach (ReliabilityRequest request in Requests)
                ways.Add(request.Method, request.From);
            return ways;
        }
    }

    [Fact]
    public void Every_method_agrees_with_enumeration() => RandomNetworks.Any.ForAll(100, trial =>
        AllAgree(trial.Network with { Demand = trial.Demand }, new Enumeration(trial.Network, trial.Demand)));

    [Fact]
    public void Every_method_agrees_with_enumeration_on_commodities_and_budgets() =>
        RandomTraffic.Any.ForAll(60, trial => AllAgree(trial.Network, trial.Enumerate()));

    [Fact]
    public void Every_method_keeps_nine_digits_where_states_are_very_unlikely() => RandomNetworks.Any.ForAll(80, trial =>
    {
        // Half the trials lean towards the top states and half towards the bottom ones.
        Network network = trial.Network with
        {
            Demand = trial.Demand,
            Edges = [.. trial.Network.Edges.Select(edge => edge with { Probabilities = Leaning(edge, trial.Seed % 2 == 0) })],
        };
        AllAgree(network, new Enumeration(network, trial.Demand));

        static double[] Leaning(Edge edge, bool up)
        {
            double[] weights = [.. edge.Capacities.Select(own =>
                Math.Pow(3e-7, edge.Capacities.Count(other => up ? other > own : other < own)))];
            return [.. weights.Select(weight => weight / weights.Sum())];
        }
    });

    [Fact]
    public void Pieces_of_any_size_give_the_same_answer() => RandomNetworks.Any.ForAll(25, trial =>
    {
        Network network = trial.Network with { Demand = trial.Demand };
        var expected = new Enumeration(network, trial.Demand);
        foreach (ReliabilityRequest request in Requests.Where(request => Takes(request, expected)))
            Agrees(expected, WireDriver.Analyze(network, request, budget: request.From is null ? 1e-4 : 1e-7).Levels[0], request);
    });

    [Theory]
    [MemberData(nameof(Ways))]
    public void The_bits_and_the_counts_do_not_depend_on_where_the_pieces_run(string method, string from)
    {
        Network network = method == "inclusion-exclusion" ? Cases.Load("bridge") : Grids.Make(3, 3, [0.1, 0.2, 0.7]);
        var request = new ReliabilityRequest { Method = method, From = from, Demands = [2, 3] };
        ReliabilityResult local = network.Analyze(request with { Threads = 3 }), remote = WireDriver.Analyze(network, request);
        Assert.Equal(local.Levels, remote.Levels);
        Assert.Equal(local.Counts, remote.Counts);
    }

    [Theory]
    [MemberData(nameof(Ways))]
    public void A_chance_far_below_the_rounding_of_one_keeps_its_digits(string method, string from)
    {
        var request = new ReliabilityRequest { Method = method, From = from, Demands = [1] };
        Assert.Equal(1, Line(i => ("s", "t"), [1e-7, 1 - 1e-7]).Analyze(request).Levels[0].Unreliability / 1e-70, 1e-12);
        Network series = Line(i => (i == 0 ? "s" : $"{i}", i == 9 ? "t" : $"{i + 1}"), [1 - 1e-7, 1e-7]);
        Assert.Equal(1, series.Analyze(request).Levels[0].Reliability / 1e-70, 1e-12);

        static Network Line(Func<int, (string From, string To)> ends, double[] probabilities) => new()
        {
            Edges = [.. Enumerable.Range(0, 10).Select(i => new Edge($"e{i}", ends(i).From, ends(i).To, [0, 1], probabilities))],
            Sources = [new("s")],
            Sinks = [new("t")],
        };
    }

    [Theory]
    [InlineData("sdp", "paths", 1483)]
    [InlineData("rsdp", "paths", 1483)]
    [InlineData("ssd-paths", "paths", 1483)]
    [InlineData("diagram", "paths", 1483)]
    [InlineData("rsdp", "cuts", 1312)]
    [InlineData("ssd-paths", "cuts", 1312)]
    [InlineData("diagram", "cuts", 1312)]
    public void The_three_by_four_grid_has_its_reference_answer(string method, string from, int vectors)
    {
        var result = Cases.Load("grid-3x4").Analyze(new ReliabilityRequest { Method = method, From = from, Demands = [3] });
        Assert.Equal(Cases.Levels("grid-3x4").Single().GetProperty("reliability").GetDouble(), result.Levels[0].Reliability, 1e-12);
        Assert.Equal(vectors, result.Counts["vectors"]);
    }

    [Theory]
    [InlineData("rsdp")]
    [InlineData("ssd-paths")]
    [InlineData("sdp")]
    public void Vectors_longer_than_a_machine_word_are_evaluated_rightly(string method)
    {
        // Two edges in parallel and a third in series, each with the states 0 to 69, equally likely.
        decimal[] capacities = [.. Enumerable.Range(0, 70).Select(state => (decimal)state)];
        double[] even = [.. capacities.Select(_ => 1.0 / 70)];
        var network = new Network
        {
            Edges = [new("a", "s", "m", capacities, even), new("b", "s", "m", capacities, even), new("c", "m", "t", capacities, even)],
            Sources = [new("s")],
            Sinks = [new("t")],
        };
        var result = network.Analyze(new ReliabilityRequest { Method = method, Demands = [60] });
        Assert.Equal((1 - (60 * 61 / 2 / 4900.0)) * 10 / 70, result.Levels[0].Reliability, 1e-13);
    }

    [Fact]
    public void Inclusion_exclusion_has_a_term_for_each_subset_of_independent_vectors()
    {
        Edge[] edges = [.. Enumerable.Range(0, 6).Select(i => new Edge($"e{i}", "s", "t", [0, 1], [0.5, 0.5]))];
        var network = new Network { Edges = edges, Sources = [new("s")], Sinks = [new("t")], Demand = 1 };
        Assert.Equal(63, network.Analyze(new ReliabilityRequest { Method = "inclusion-exclusion" }).Counts["terms"]);
        Assert.Equal(6, network.Analyze(new ReliabilityRequest { Method = "sdp" }).Counts["products"]);
        Assert.Equal(64, network.Analyze(new ReliabilityRequest { Method = "enumeration" }).Counts["state vectors"]);
    }

    [Theory]
    [InlineData("inclusion-exclusion", "nine-edges", "d-MPs")]
    [InlineData("enumeration", "grid-4x4", "2.8e14 state vectors")]
    public void A_method_that_would_never_end_refuses_and_names_a_better_one(string method, string name, string cause)
    {
        var error = Assert.Throws<LimitException>(() =>
            Cases.Load(name).Analyze(new ReliabilityRequest { Method = method, Demands = [3] }));
        Assert.Contains(cause, error.Message);
        Assert.Contains("--method frontier", error.Message);
    }

    [Fact]
    public void The_vectors_are_counted_before_a_slow_search_lists_them()
    {
        var request = new ReliabilityRequest { Method = "rsdp", Search = "recursive", Demands = [3] };
        Assert.Contains("35,297,466 d-MPs", Assert.Throws<LimitException>(() => Cases.Load("grid-5x5").Analyze(request)).Message);
    }

    [Fact]
    public void A_wrong_source_of_vectors_is_an_error()
    {
        Assert.StartsWith("--from \"cut\"", Error(new() { Method = "rsdp", From = "cut" }));
        Assert.StartsWith("--search \"diagrams\"", Error(new() { Method = "rsdp", Search = "diagrams" }));
        Assert.StartsWith("--search \"minimal-cuts\"", Error(new() { Method = "rsdp", From = "paths", Search = "minimal-cuts" }));
        Assert.StartsWith("--from is for", Error(new() { Method = "frontier", From = "cuts" }));
        Assert.StartsWith("--search is for", Error(new() { Method = "enumeration", Search = "diagram" }));
        Assert.EndsWith("--search flow-vectors.", Error(new() { Method = "rsdp", Search = "qualified" }));
        Assert.EndsWith("--search diagram.", Error(new() { Method = "rsdp", Search = "minimal-cuts" }));

        static string Error(ReliabilityRequest request) =>
            Assert.Throws<InputException>(() => request.Check(Cases.Load("two-commodities"))).Message;
    }

    private static bool Takes(ReliabilityRequest request, Enumeration expected) =>
        request.Method != "inclusion-exclusion" || (request.From == "cuts" ? expected.Cuts : expected.Paths).Count() <= 32;

    private static void AllAgree(Network network, Enumeration expected)
    {
        foreach (ReliabilityRequest request in Requests)
        {
            if (Takes(request, expected))
                Agrees(expected, network.Analyze(request).Levels[0], request);
            else
                Assert.Throws<LimitException>(() => network.Analyze(request));
        }
    }

    private static void Agrees(Enumeration expected, ReliabilityLevel level, ReliabilityRequest request) => Assert.True(
        Math.Abs(level.Reliability - expected.Reliability) <= 1e-10 * expected.Reliability
        && Math.Abs(level.Unreliability - expected.Unreliability) <= 1e-10 * expected.Unreliability,
        $"{request.Method} from {request.From} gave {level}, not R = {expected.Reliability} and Q = {expected.Unreliability}");
}
