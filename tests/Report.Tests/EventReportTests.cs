using Flowrel.Analyses;

namespace Flowrel.Tests;

/// <summary>The report of a network with events, with and without a given outcome.</summary>
public class EventReportTests
{
    /// <summary>Q is 0.01 + 0.99 × 0.02², which is 0.010396.</summary>
    private static readonly Network Duct = Reports.Of(
        new("a", "s", "t", [0, 1], [0.02, 0.98]), new("b", "s", "t", [0, 1], [0.02, 0.98])) with
    {
        Demand = 1,
        Events = [new("duct", [new(0.01, [new(["a", "b"])])]), new("idle", [new(0.5, [])])],
    };

    /// <summary>Its demand is all that its sinks take, so its report goes by scale.</summary>
    private static readonly Network Star = new()
    {
        Edges = [new("a", "s", "town", [0, 15, 30], [0.002, 0.008, 0.99]), new("b", "s", "farm", [0, 15], [0.02, 0.98])],
        Sources = [new("s")],
        Sinks = [new("town", 20), new("farm", 10)],
        Demand = 30,
        Events =
        [
            new("quake", [
                new(0.01, [new(["a"]) { Chance = 0.5, Keeps = 0.5m }, new(["a", "b"]) { Chance = 0.2 }]) { Name = "north" },
                new(0.02, [new(["b"])]) { Name = "south" }]),
            new("flood", [new(0.03, [new(["a", "b"]) { Chance = 0.4 }])]),
        ],
    };

    [Fact]
    public void The_page_ranks_the_events_and_its_bottlenecks_allow_for_them()
    {
        string text = Reports.Text(Reports.Page(Duct));
        Assert.Contains("with a probability of 98.96%", text);
        Assert.Contains("The event that matters most is duct. If it never happened, 96% of all shortfalls would not happen.", text);
        Assert.Contains("That is more than for any component.", text);
        Assert.Matches(@"A duct May hit a and b 0\.01 ?96% ?1 ?0% ?B idle May hit nothing 0\.5", text);
        Assert.Matches(@"a \(s . t\) A and b \(s . t\) A ?2 ?0\.010396", text);
        Assert.DoesNotContain("at random, independently of the others", text);
        Assert.DoesNotContain("Given that", text);
    }

    [Fact]
    public void A_page_without_events_has_no_word_of_them() =>
        Assert.DoesNotMatch(@"\bevents?\b", Reports.Text(Reports.Page(Duct with { Events = [] })));

    [Theory]
    [InlineData("")]
    [InlineData("north")]
    [InlineData("none")]
    public void Every_part_holds_under_what_is_given(string outcome)
    {
        Network truth = outcome.Length == 0
            ? Star
            : EventOracle.Given(Star, "quake", Star.Events[0].Outcomes.FirstOrDefault(each => each.Name == outcome));
        ReportResult report = Reports.Analyze(Star, new()
        {
            Given = outcome.Length == 0 ? null : [$"quake={outcome}"],
            Series = new() { Scales = [1, 0.5m] },
            Scenarios = [new(5, [new(1, ["b"], [new() { Keeps = 0 }])])],
            Seed = 1,
        });

        Assert.Empty(report.Omissions);
        Assert.InRange(report.Curve.Levels.Length, 4, 14);
        Assert.All(report.Curve.Levels, level => Assert.Equal(Fails(report.Curve.Scales[level.Demand]), level.Unreliability, 1e-12));
        Assert.Equal(Fails(1), report.Importance.Levels[0].Unreliability, 1e-12);
        Assert.Equal(Fails(1), report.Adequacy.AtLead.Lolp, 1e-12);
        Assert.Equal(Fails(1) + Fails(0.5m), report.Adequacy.Series.Lole.Value, 1e-4);
        Assert.Equal(1 - Fails(1), report.Resilience.Outcomes()[0].Curve[0].Reliability, 1e-9);
        Assert.Equal(
            EventOracle.Chance(truth, vector => vector[0] >= 20).Fails,
            report.Bottlenecks.Cuts.Single(cut => cut.Components is [0]).Probability,
            1e-12);

        double Fails(decimal scale) => EventOracle.Chance(truth, vector => vector[0] >= 20 * scale && vector[1] >= 10 * scale).Fails;
    }

    [Fact]
    public void The_page_names_what_is_given_and_says_how_far_each_component_falls()
    {
        string text = Reports.Text(Reports.Page(Star, new() { Given = ["quake=north", "flood=none"], Seed = 1 }));
        Assert.Contains("Given that “quake” has the outcome “north” and “flood” does not happen.", text);
        Assert.Matches(@"a \(s . town\) ?20%40% ?0%50% ?30 → 030 → 15 ?b \(s . farm\) ?20% ?0% ?15 → 0", text);
        Assert.DoesNotMatch(@"town\) A B", text);
        Assert.Matches("quakeOutcome north May hit a and b .+ given.+flood Would hit a and b .+ ruled out", text);
    }

    [Fact]
    public void Long_lists_are_summarised()
    {
        Network chain = Reports.Of([.. Enumerable.Range(0, 14).Select(i =>
            new Edge($"e{i}", i == 0 ? "s" : $"n{i}", i == 13 ? "t" : $"n{i + 1}", [0, 1], [0.001, 0.999]))]);
        IEnumerable<EventOutcome> outcomes = Enumerable.Range(0, 1000).Select(i =>
            new EventOutcome(i == 7 ? 1e-3 : 1e-5, [new([$"e{i % 14}"])]) { Name = $"o{i}" });
        IEnumerable<NetworkEvent> ducts = Enumerable.Range(0, 12).Select(i => new NetworkEvent($"d{i}", [new(1e-4, [new([$"e{i}"])])]));
        string text = Reports.Text(Reports.Page(chain with { Events = [.. ducts, new("quake", [.. outcomes])] }));
        Assert.Contains("A quake1,000 outcomes: o7 (0.001), o0 (0.00001), o1 (0.00001) and 997 more", text);
        Assert.Matches(@"997 more May hit e0,.+ and 6 more 0\.01099", text);
        Assert.Contains("The other 3 events", text);
    }
}
