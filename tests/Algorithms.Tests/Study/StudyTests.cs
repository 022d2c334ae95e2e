using System.Text.Json;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Formats;

namespace Flowrel.Tests;

public class StudyTests
{
    private static readonly Network Bridge = Cases.Load("bridge");

    /// <summary>Two towns with loads of 2 and 1, of which the second is fed through the first.</summary>
    private static readonly Network Towns = new()
    {
        Edges = [new("main", "plant", "a", [0, 2, 3], [0.01, 0.09, 0.9]), new("spur", "a", "b", [0, 1], [0.2, 0.8])],
        Sources = [new("plant")],
        Sinks = [new("a", 2), new("b", 1)],
        Demand = 3,
    };

    [Fact]
    public void Every_pair_has_the_reliability_that_enumeration_gives() => RandomNetworks.Any.ForAll(12, trial =>
    {
        IReadOnlyList<string> nodes = trial.Network.NodeNames();
        bool ordered = trial.Network.Edges.Any(edge => edge.Directed);
        var pairs =
            from source in nodes.Index()
            from sink in nodes.Index()
            where ordered ? source.Index != sink.Index : source.Index < sink.Index
            select (source.Item, sink.Item);

        StudyResult study = trial.Network.Analyze(new StudyRequest { Each = "pair", Demands = [trial.Demand], Method = "frontier" });
        Assert.Equal(pairs, study.Cases.Select(row => (row.Case.Source, row.Case.Sink)));
        foreach (StudyRow row in study.Cases.Where((_, i) => i % 4 == 0))
        {
            Network pair = trial.Network with { Sources = [new(row.Case.Source)], Sinks = [new(row.Case.Sink)] };
            Assert.Equal(new Enumeration(pair, trial.Demand).Unreliability, row.Reliability.Unreliability, 1e-12);
        }
    });

    [Fact]
    public void An_outage_is_the_network_given_that_its_component_is_at_its_lowest() => RandomNetworks.Any.ForAll(30, trial =>
    {
        Network network = trial.Network;
        if (network.Components().Count == 0)
            return;
        StudyResult study = network.Analyze(new StudyRequest { Each = "outage", Demands = [trial.Demand] });
        Assert.Equal(network.Components().Select(component => component.Id), study.Cases.Select(row => row.Case.Without));
        foreach (StudyRow row in study.Cases)
        {
            Network held = network with { Edges = [.. network.Edges.Select(Held)], Nodes = [.. network.Nodes.Select(Held)] };
            Assert.Equal(new Enumeration(held, trial.Demand).Unreliability, row.Reliability.Unreliability, 1e-12);

            T Held<T>(T component)
                where T : Component => component.Id == row.Case.Without
                ? (T)(component with { Capacities = [component.Capacities.Min()], Probabilities = [1] })
                : component;
        }
    });

    [Fact]
    public void The_pairs_of_a_large_network_are_made_from_their_numbers()
    {
        const int Nodes = 14_000;
        Edge[] chain = [.. Enumerable.Range(1, Nodes - 1).Select(i => new Edge($"e{i}", $"{i - 1}", $"{i}", [1], [1]))];
        var pairs = CaseSeries.Of(new Network { Edges = chain }, new StudyRequest { Each = "pair" });
        Assert.Equal(Nodes * (Nodes - 1) / 2, pairs.Count);
        for (int source = 0, first = 0; source < Nodes - 1; first += Nodes - 1 - source, source++)
        {
            Assert.Equal(new StudyCase { Source = $"{source}", Sink = $"{source + 1}" }, pairs.At(first));
            Assert.Equal(new StudyCase { Source = $"{source}", Sink = $"{Nodes - 1}" }, pairs.At(first + Nodes - 2 - source));
        }
        chain[0] = chain[0] with { Directed = true };
        Assert.Contains("the limit is 100,000,000", Refusal(new Network { Edges = chain }, new StudyRequest { Each = "pair" }));
    }

    [Fact]
    public void Each_sink_stands_alone_with_its_scaled_limit_as_the_demand()
    {
        StudyResult study = Towns.Analyze(new StudyRequest { Each = "sink" });
        Assert.Equal([("a", "2"), ("b", "1")], study.Cases.Select(row => (row.Case.Sink, $"{row.Reliability.Demand}")));
        Assert.Equal([0.99, 0.99 * 0.8], study.Cases.Select(row => row.Reliability.Reliability), (x, y) => Math.Abs(x - y) < 1e-15);

        AdequacyResult scaled = Towns.Analyze(new StudyRequest { Each = "sink", Scale = 1.5m, Ask = "adequacy" }).Cases[0].Adequacy;
        Assert.Equal(Demand.Of(3), scaled.Demand);
        Assert.Equal((0.01 * 3) + (0.09 * 1), scaled.Shortfall, 1e-12);

        StudyResult margins = Towns.Analyze(new StudyRequest { Each = "sink", Ask = "guarantee", Target = 0.75m });
        Assert.Equal([("b", 1m), ("a", 1.5m)], margins.Worst.Select(row => (row.Case.Sink, row.Guarantee.Scale.Value)));
    }

    [Fact]
    public void Without_limits_every_node_but_the_source_is_a_sink() => Assert.Equal(
        ["a", "b"], (Towns with { Sinks = [] }).Analyze(new StudyRequest { Each = "sink" }).Cases.Select(row => row.Case.Sink));

    [Theory]
    [InlineData("auto", null)]
    [InlineData("pruned", 2)]
    [InlineData("ssd", null)]
    public void A_row_has_the_bits_of_the_single_analysis(string method, int? digits)
    {
        Network grid = Grids.Make(3, 4);
        StudyResult study = grid.Analyze(new StudyRequest { Each = "sink", Demands = [2], Method = method, Digits = digits, Seed = 1 });
        Assert.All(study.Cases, row =>
        {
            ReliabilityResult single = (grid with { Sinks = [new(row.Case.Sink)] })
                .Analyze(new ReliabilityRequest { Demands = [2], Method = method, Digits = digits, Seed = 1 });
            Assert.Equal(single.Levels[0] with { Method = single.Method }, row.Reliability);
        });
    }

    [Fact]
    public void Rows_of_adequacy_and_guarantees_have_the_bits_of_the_single_analyses()
    {
        Assert.All(Bridge.Analyze(new StudyRequest { Each = "sink", Ask = "adequacy", Demands = [3], Scale = 1.1m }).Cases, row =>
            Assert.Equal(Single(row, new AdequacyRequest { Demands = [3], Scale = 1.1m }), row.Adequacy));
        Assert.All(Bridge.Analyze(new StudyRequest { Each = "sink", Ask = "guarantee", Target = 0.97m }).Cases, row =>
            Assert.Equal(Single(row, new GuaranteeRequest { Target = 0.97m }), row.Guarantee));

        static Result Single<T>(StudyRow row, Request<T> request)
            where T : Result => (Bridge with { Sinks = [new(row.Case.Sink)] }).Analyze(request) with { Seconds = 0, Counts = null };
    }

    [Fact]
    public void A_listed_case_changes_only_what_it_names()
    {
        StudyCase[] cases =
        [
            new(), new() { Demand = 1 }, new() { Scale = 0.5m }, new() { Without = "spur" }, new() { Demand = 2, Without = "main + spur" },
            new() { Availability = 0.5m }, new() { Source = "a", Sink = "b", Demand = 1 },
        ];
        StudyResult study = Towns.Analyze(new StudyRequest { Cases = cases, AvailabilityEdges = ["spur"] });
        Assert.Equal(cases, study.Cases.Select(row => row.Case));
        Assert.Equal(
            [0.9 * 0.8, 0.99, 0.99 * 0.8, 0, 0, 0.9 * 0.5, 0.8],
            study.Cases.Select(row => row.Reliability.Reliability), (x, y) => Math.Abs(x - y) < 1e-15);
        Assert.Equal(["spur", "main + spur"], study.Worst.Take(2).Select(row => row.Case.Without));
    }

    [Fact]
    public void A_case_has_its_own_budget()
    {
        Network plant = Cases.Load("manufacturing");
        decimal[] budgets = [0, plant.Budget.Value, 10 * plant.Budget.Value];
        StudyResult study = plant.Analyze(new StudyRequest { Cases = [.. budgets.Select(budget => new StudyCase { Budget = budget })] });
        Assert.Equal(
            budgets.Select(budget => plant.Analyze(new ReliabilityRequest { Budget = budget }).Levels[0].Reliability),
            study.Cases.Select(row => row.Reliability.Reliability));
        Assert.Equal(0, study.Cases[0].Reliability.Reliability);
    }

    [Fact]
    public void Batches_threads_and_the_wire_change_no_bit()
    {
        Network grid = Grids.Make(5, 5);
        var request = new StudyRequest { Each = "pair", Demands = [1], Seed = 1 };
        StudyResult alone = grid.Analyze(request with { Threads = 1 });
        Assert.Equal(300, alone.Cases.Count);
        Assert.Equal(Text(alone), Text(grid.Analyze(request with { Threads = 3 })));
        Assert.Equal(Text(alone), Text(WireDriver.Analyze(grid, request, budget: 1e-6)));
        Assert.Equal(alone.Cases.OrderByDescending(row => row.Reliability.Unreliability).Take(20), alone.Worst);
    }

    [Fact]
    public void A_piece_batches_quick_cases_and_leaves_slow_ones_singly()
    {
        StudyRequest request = new() { Cases = [.. Enumerable.Repeat(new StudyCase { Demand = 2 }, 40)] };
        var piece = new Piece([.. BitConverter.GetBytes(0), .. BitConverter.GetBytes(40)], 1);
        var search = new CaseSearch(Bridge, request, 1 << 30, IsAlone: false);
        PieceOutcome quick = search.Run(piece, new(1, 1 << 30, default));
        Assert.Equal((40, 0), (quick.Vectors.Count, quick.Leftovers.Count));
        PieceOutcome slow = search.Run(piece, new(1, 1 << 30, default) { Budget = 1e-4 });
        Assert.Equal((1, 39), (slow.Vectors.Count, slow.Leftovers.Count));
    }

    [Fact]
    public void A_case_that_is_wrong_or_out_of_time_has_an_error_and_the_others_stand()
    {
        StudyCase[] cases = [new() { Demand = 1 }, new() { Sink = "s", Demand = 1 }, new(), new() { Demand = 2 }];
        StudyResult study = (Bridge with { Demand = null }).Analyze(new StudyRequest { Cases = cases });
        Assert.Equal([true, false, false, true], study.Cases.Select(row => row.Reliability is not null));
        Assert.Contains("both source and sink", study.Cases[1].Error);
        Assert.Contains("needs a demand", study.Cases[2].Error);
        Assert.Equal((4, 2), (study.Finished, study.Errors));

        StudyResult late = Bridge.Analyze(new StudyRequest { Each = "outage", Demands = [2], Method = "ssd", Time = 1e-9 });
        Assert.All(late.Cases, row => Assert.Contains("did not finish in 1e-09 s", row.Error));
    }

    [Fact]
    public void A_case_that_needs_more_than_its_share_of_the_memory_gets_all_of_it()
    {
        const long Memory = 64 << 20;
        Network grid = Grids.Make(5, 5);
        StudyCase[] cases = [.. ((decimal[])[0, 3, 0, 3, 3, 0, 0, 0, 2]).Select(demand => new StudyCase { Demand = demand })];
        var request = new StudyRequest { Cases = cases, Method = "frontier", Memory = Memory, Threads = 1 };
        StudyResult ample = grid.Analyze(request);
        StudyResult tight = grid.Analyze(request with { Memory = Memory / 4096 });
        Assert.Equal(0, ample.Errors);
        Assert.Equal(cases.Select(change => change.Demand > 0), tight.Cases.Select(row => row.Error?.Contains("memory") == true));
        Assert.Equal(ample.Cases, grid.Analyze(request with { Threads = 4096 }).Cases);
    }

    [Fact]
    public void A_study_that_is_stopped_sums_up_the_rows_that_it_gave()
    {
        using var stop = new CancellationTokenSource();
        List<StudyRow> rows = [];
        var request = new StudyRequest { Each = "pair", Demands = [2] };
        StudyResult stopped = Bridge.StreamStudy(request, Take, cancellation: stop.Token);
        Assert.Equal(Bridge.Analyze(request).Cases.Take(2), rows);
        Assert.Equal((6, 2, null), (stopped.Count, stopped.Finished, stopped.Cases));

        void Take(StudyRow row)
        {
            rows.Add(row);
            if (rows.Count == 2)
                stop.Cancel();
        }
    }

    [Theory]
    [InlineData("{}", "a study needs cases")]
    [InlineData("""{"each": "pairs"}""", "Did you mean \"pair\"?")]
    [InlineData("""{"each": "pair", "cases": [{}]}""", "Keep one of them")]
    [InlineData("""{"cases": []}""", "has no cases")]
    [InlineData("""{"each": "pair", "ask": "adequcy"}""", "Did you mean \"adequacy\"?")]
    [InlineData("""{"each": "pair", "ask": "guarantee"}""", "--target")]
    [InlineData("""{"each": "pair", "target": 0.9}""", "Add --ask guarantee")]
    [InlineData("""{"each": "pair", "demands": [1, 2]}""", "a case has one")]
    [InlineData("""{"each": "pair", "method": "frontire"}""", "Did you mean \"frontier\"?")]
    [InlineData("""{"cases": [{"scale": 2}], "ask": "guarantee", "target": 0.9}""", "a case cannot give them")]
    [InlineData("""{"cases": [{}, {"sink": "plent"}]}""", "cases[1].sink: the sink \"plent\" is not a node")]
    [InlineData("""{"cases": [{"without": "main + spurs"}]}""", "Did you mean \"spur\"?")]
    [InlineData("""{"cases": [{"scale": -1}]}""", "cases[0].scale: the scale is -1")]
    [InlineData("""{"cases": [{"availability": 99}]}""", "not from 0 to 1")]
    public void A_fault_of_the_whole_study_is_refused_before_it_starts(string json, string message) =>
        Assert.Contains(message, Refusal(Towns, JsonSerializer.Deserialize(json, AnalysisJsonContext.Default.StudyRequest)));

    [Theory]
    [InlineData("reliability")]
    [InlineData("adequacy")]
    public void A_study_in_which_no_case_has_a_demand_is_refused(string ask) =>
        Assert.Contains("needs a demand", Refusal(Towns with { Demand = null }, new StudyRequest { Each = "pair", Ask = ask }));

    private static string Refusal(Network network, StudyRequest request) =>
        Assert.Throws<InputException>(() => request.Check(network)).Message;

    private static string Text(StudyResult result) =>
        JsonSerializer.Serialize(result with { Seconds = 0 }, AnalysisJsonContext.Default.StudyResult);
}
