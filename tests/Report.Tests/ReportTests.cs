using System.Numerics;
using Flowrel.Analyses;
using Flowrel.Formats;
using Flowrel.Numerics;
using Flowrel.Report;

namespace Flowrel.Tests;

public class ReportTests
{
    [Fact]
    public void Any_network_gets_a_page_that_leads_with_its_highest_level_of_95_percent() => RandomNetworks.Any.ForAll(20, trial =>
    {
        ReportResult report = Reports.Analyze(trial.Network, new() { Threads = 1 });
        decimal lead = report.Curve.Lead.Demand.Amounts[0];
        Assert.Equal(new Enumeration(trial.Network, lead).Reliability, report.Curve.Lead.Reliability, 1e-12);
        Assert.True(report.Curve.Lead.Reliability >= 0.95 || lead == report.Curve.Levels[0].Demand.Amounts[0]);
        Assert.InRange(new Enumeration(trial.Network, lead + 0.001m).Reliability, 0, 0.95);
        Assert.DoesNotMatch("NaN|Infinity|∞", ReportPage.Write(report));
    });

    [Fact]
    public void Commodities_and_budgets_get_a_page_too() => RandomTraffic.Any.ForAll(15, trial =>
    {
        ReportResult report = Reports.Analyze(trial.Network, new() { Threads = 1 });
        Assert.Equal(trial.Enumerate().Reliability, report.Curve.Lead.Reliability, 1e-12);
        Assert.DoesNotMatch("NaN|Infinity|∞", ReportPage.Write(report));
    });

    [Fact]
    public void Unlimited_components_and_zones_are_named()
    {
        var network = new Network
        {
            Edges = [new("free", "s", "t", [0, 1], [0.25, 0.75]) { Unlimited = true }, new("spur", "s", "z", [0, 5], [0.5, 0.5])],
            Places = [new("z") { Through = false }],
            Sources = [new("s")],
            Sinks = [new("t")],
        };
        string page = ReportPage.Write(Reports.Analyze(network, new() { Demands = [1e20m] }));
        Assert.Contains("It may not pass through z.", Reports.Text(page));
        Assert.Contains("""<td class="n spare">unlimited</td>""", page);
        Assert.Contains("node zone", page);
    }

    [Fact]
    public void Among_thousands_of_levels_it_finds_the_highest_of_95_percent()
    {
        // The big edge and 40 steps of 1.001 have 0.9693 × 2008/2048; 41 have 0.94989.
        ReportResult report = Reports.Analyze(Reports.WithThousandsOfLevels());
        Assert.Equal(Demand.Of(4040.042m), report.Curve.Lead.Demand);
        Assert.InRange(report.Curve.Levels.Length, 8, 24);
        Assert.Contains("carries a demand of 4040.042 with a probability of 95.04%", Reports.Text(ReportPage.Write(report)));
    }

    [Fact]
    public void A_named_demand_leads_and_the_other_levels_are_still_shown()
    {
        ReportResult report = Reports.Analyze(Cases.Load("bridge"), new() { Demands = [4] });
        Assert.Equal(Demand.Of(4), report.Curve.Lead.Demand);
        Assert.Equal([1, 2, 3, 4], report.Curve.Levels.Select(level => level.Demand.Amounts[0]));
    }

    [Fact]
    public void Certain_outcomes_are_said_in_words()
    {
        Network network = Reports.Of(new Edge("a", "s", "t", [2], [1]));
        Assert.Contains("always carries a demand of 2", Reports.Text(Reports.Page(network)));
        Assert.Contains("cannot carry a demand of 3", Reports.Text(Reports.Page(network, new() { Demands = [3] })));
    }

    [Fact]
    public void A_page_of_proven_shares_claims_no_rank_and_no_digit_that_the_bounds_leave_open()
    {
        Network grid = Grids.Make(4, 4, [0.002, 0.008, 0.02, 0.97]);
        ReportResult report = Reports.Analyze(grid, new() { Demands = [3] });
        ImportanceResult proven = grid.Analyze(new ImportanceRequest { Demands = [3], Method = "pruned", Digits = 3 });
        string text = Reports.Text(ReportPage.Write(report with { Importance = proven }));
        Assert.Contains("One of the weakest components is", text);
        Assert.Contains($"{Words.Share(report.Weakest()[0].FussellVesely.Value)} of all shortfalls", text);
        Assert.Contains("The proven bounds do not tell it apart from", text);
        Assert.Contains("(1-4)", text);
        Assert.Contains("Weak components proven", text);
        Assert.Equal("10% to 30%", Words.Share(UncertainValue.Between(0.1, 0.3)));
    }

    [Fact]
    public void A_page_of_estimates_says_so_and_gives_each_component_its_share()
    {
        // Two edges in series fall short with 1 - 0.9 × 0.8 = 0.28, and with 0.1 if the second never fails.
        ReportResult report = Reports.Estimate(
            Reports.Of(new Edge("a", "s", "m", [0, 1], [0.1, 0.9]), new Edge("b", "m", "t", [0, 1], [0.2, 0.8])), 1);
        ComponentImportance weakest = report.Weakest()[0];
        Assert.Equal("b", weakest.Id);
        Assert.Equal(0.18 / 0.28, weakest.FussellVesely.Value, 5 * weakest.StandardErrors.FussellVesely.Value);
        string text = Reports.Text(ReportPage.Write(report));
        Assert.Contains("with an estimated probability of", text);
        Assert.Contains("Weak components estimated", text);
        Assert.Contains("Bottlenecks exact", text);
        Assert.DoesNotContain("the same probabilities", text);

        ReliabilityLevel unknown = report.Curve.Lead with { Reliability = 0.5, Unreliability = 0.5, StandardError = 0.5 };
        Assert.Contains("too short to tell", ReportPage.Write(report with { Curve = new([unknown], unknown, false, null, []) }));
    }

    [Fact]
    public void A_page_of_bounds_calls_them_proven_and_shows_only_their_digits()
    {
        ReportResult report = Reports.Analyze(Cases.Load("bridge"), new() { Demands = [3] });
        ReliabilityLevel[] levels = [Bounded(3, 0.0123451, 0.0123459), Bounded(4, 0.0161, 0.0179)];
        string page = ReportPage.Write(report with { Curve = new(levels, levels[0], false, MeanFlow.Of(levels), ["ssd"]) });
        string text = Reports.Text(page);
        Assert.Contains("with a probability of 98.77%. proven", text);
        Assert.Contains("3 0.9876550.012345", text);
        Assert.Contains("4 0.9821 to 0.98390.0161 to 0.0179", text);
        Assert.Contains("can carry 3.946.", text);
        Assert.DoesNotMatch("estimate[ds]|dot open", page[page.IndexOf("<body>", StringComparison.Ordinal)..]);

        static ReliabilityLevel Bounded(decimal demand, double least, double most) =>
            ReliabilityLevel.From(Demand.Of(demand), ReliabilityAnswer.Between(ReliabilityBounds.OnUnreliability(least, most)));
    }

    [Theory]
    [InlineData(0.0161, 0.0179, "98.21% to 98.39%")]
    [InlineData(7.81e-7, 7.83e-7, "99.999922%")]
    [InlineData(0, 1.1e-6, "99.99989% to 100%")]
    [InlineData(0, 1e-20, "over 99.9999999999%")]
    [InlineData(0.99871, 0.99872, "0.13%")]
    public void A_percentage_from_bounds_has_only_their_digits(double leastQ, double mostQ, string expected) =>
        Assert.Equal(expected, Words.Percent(UncertainValue.Between(leastQ, mostQ).Opposite()));

    [Fact]
    public void The_chart_draws_no_line_over_levels_that_could_not_be_estimated()
    {
        ReliabilityLevel[] levels = [Level(1, 1e-90, null), Level(8, 1e-3, 1e-3), Level(9, 0.01, 1e-4), Level(10, 0.1, null)];
        Assert.Equal(levels[2..], new ReliabilityCurve(levels, levels[3], IsLeadChosen: false, null, []).Plotted());

        static ReliabilityLevel Level(decimal demand, double fails, double? error) =>
            new(Demand.Of(demand), 1 - fails, fails, 0, 1, Exact: error is null) { StandardError = error };
    }

    [Fact]
    public void A_terminal_that_joins_many_nodes_is_drawn_beside_each()
    {
        Edge[] edges = [.. Enumerable.Range(0, 16).SelectMany(i => new Edge[]
        {
            new($"in{i}", "s", $"{i}", [0, 1], [0.1, 0.9]), new($"on{i}", $"{i}", i == 15 ? "t" : $"{i + 1}", [0, 1], [0.1, 0.9]),
        })];
        string page = Reports.Page(Reports.Of(edges));
        Assert.Contains("the same probabilities, from the lowest capacity to the highest: 10%, 90%.", page);
        Assert.Contains("“s” is drawn beside each node that it joins", page);
        // Sixteen in each of the two drawings, and one in the legend.
        Assert.Equal(33, page.AsSpan().Count("class=\"source\""));
    }

    [Theory]
    [InlineData(0.98352, 0.01648, null, "98.35%")]
    [InlineData(1 - 7.8e-7, 7.8e-7, null, "99.999922%")]
    [InlineData(1, 1e-20, null, "over 99.9999999999%")]
    [InlineData(0.89342, 0.10658, 0.002, "89.3%")]
    [InlineData(0.9996, 0.0004, 0.01, "99.96%")]
    public void A_percentage_never_rounds_to_certainty(double value, double complement, double? error, string expected) =>
        Assert.Equal(expected, Words.Percent(value, complement, error));

    [Fact]
    public void The_files_coordinates_keep_their_shape_and_nodes_without_any_lie_between_their_neighbours()
    {
        Edge[] edges = [.. new[] { "ab", "bc", "cd", "da" }.Select(ends => new Edge(ends, ends[..1], ends[1..], [1], [1]))];
        Place[] places = [new("a", X: -1e308, Y: 0), new("b", X: 1e308, Y: 0), new("c", X: 1e308, Y: 1e308)];
        Dictionary<string, Complex> points =
            NodeLayout.Of(["a", "b", "c", "d"], edges, places, "a", _ => false).Fit(400, 600, 0).Points;
        Assert.Equal([new(0, 200), new(400, 200), new(400, 0)], "abc".Select(node => points[$"{node}"]));
        Assert.InRange((points["d"] - new Complex(200, 100)).Magnitude, 0, 10);
    }

    [Fact]
    public void A_crowded_map_is_spread_and_keeps_its_order()
    {
        // Two towns of 40 nodes, each a hundredth as wide as the sea between them.
        Place[] places = [.. Enumerable.Range(0, 80).Select(i => new Place($"{i}", X: i + (i / 40 * 4000), Y: i % 7))];
        string[] nodes = [.. places.Select(place => place.Node)];
        Dictionary<string, Complex> points = NodeLayout.Of(nodes, [], places, null, _ => false).Fit(800, 600, 0).Points;
        Assert.Equal(nodes, nodes.OrderBy(node => points[node].Real));
        Assert.InRange(points["39"].Real - points["0"].Real, 150, 250);
    }

    [Fact]
    public void A_report_that_fails_leaves_the_old_file_and_never_replaces_its_input()
    {
        using var folder = new ScratchFolder();
        string old = folder.Write("old.html", "old");
        string network = folder.Write("n.json", File.ReadAllText(Repository.PathTo("examples/bridge.json")));
        Assert.Equal(2, FlowrelProcess.Run("report", network, "--method", "frontierr", "--output", old).Status);
        Assert.Equal(2, FlowrelProcess.Run("report", network, "--output", network).Status);
        Assert.Equal(("old", '{'), (File.ReadAllText(old), File.ReadAllText(network)[0]));
        Assert.Equal(2, Directory.GetFiles(folder.Root).Length);
    }
}
