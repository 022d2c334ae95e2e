using Flowrel.Analyses;

namespace Flowrel.Tests;

public class EventStudyTests
{
    private const double Tolerance = 1e-11;

    /// <summary>Two parallel edges in one duct. A quake halves the first or cuts the second.</summary>
    private static readonly Network Pair = new()
    {
        Edges = [new("a", "s", "t", [0, 1, 2], [0.1, 0.2, 0.7]), new("b", "s", "t", [0, 1], [0.5, 0.5])],
        Sources = [new("s")],
        Sinks = [new("t")],
        Demand = 1,
        Events =
        [
            new("duct 1 + 2", [new(0.1, [new(["a", "b"])])]),
            new("quake", [new(0.2, [new(["a"]) { Keeps = 0.5m }]) { Name = "north" }, new(0.3, [new(["b"])]) { Name = "south" }]),
        ],
    };

    [Fact]
    public void Every_pair_has_the_reliability_that_enumeration_gives() => RandomEvents.Any.ForAll(4, trial =>
    {
        StudyResult study = WireDriver.Analyze(trial.Network, new StudyRequest { Each = "pair", Demands = [trial.Demand], Seed = 1 });
        foreach (StudyRow row in study.Cases.Where((_, i) => i % 4 == 0))
            AssertFails(trial.Network with { Sources = [new(row.Case.Source)], Sinks = [new(row.Case.Sink)] }, trial.Demand, row);
    });

    [Fact]
    public void An_outage_stays_at_its_lowest_and_the_others_are_still_hit() => RandomEvents.Any.ForAll(12, trial =>
    {
        Network network = trial.Network;
        if (network.Components().Count == 0)
            return;
        foreach (StudyRow row in network.Analyze(new StudyRequest { Each = "outage", Demands = [trial.Demand] }).Cases)
        {
            int held = network.Components().ToList().FindIndex(component => component.Id == row.Case.Without);
            double fails = EventOracle.Chance(network, vector =>
            {
                decimal[] without = [.. vector];
                without[held] = network.Components()[held].Capacities.Min();
                return Enumeration.MaxFlow(network, without) >= trial.Demand;
            }).Fails;
            Assert.Equal(fails, row.Reliability.Unreliability, Tolerance);
        }
    });

    [Fact]
    public void Each_sink_keeps_the_events()
    {
        Network towns = Pair with
        {
            Edges = [.. Pair.Edges, new("spur", "t", "u", [0, 1], [0.2, 0.8])],
            Sinks = [new("t", 2), new("u", 1)],
        };
        StudyResult study = towns.Analyze(new StudyRequest { Each = "sink" });
        AssertFails(towns with { Sinks = [new("t")] }, 2, study.Cases[0]);
        AssertFails(towns with { Sinks = [new("u")] }, 1, study.Cases[1]);
    }

    [Fact]
    public void An_availability_leaves_the_states_that_hits_fall_to() => RandomEvents.Any.ForAll(40, trial =>
    {
        Network available = trial.Network with
        {
            Edges = [.. trial.Network.Edges.Select(edge => edge.Capacities.Count == 1 ? edge : edge with
            {
                Probabilities = [.. edge.Capacities.Select(c => c == edge.Capacities.Max() ? 0.75 : c == edge.Capacities.Min() ? 0.25 : 0)],
            })],
        };
        var request = new StudyRequest { Cases = [new() { Availability = 0.75m }], Demands = [trial.Demand] };
        AssertFails(available, trial.Demand, trial.Network.Analyze(request).Cases[0]);
    });

    [Theory]
    [InlineData("reliability")]
    [InlineData("adequacy")]
    [InlineData("guarantee")]
    public void A_case_replaces_what_the_study_gives_for_the_same_event(string ask)
    {
        var request = new StudyRequest
        {
            Ask = ask,
            Target = ask == "guarantee" ? 0.6m : null,
            Given = ["quake=south"],
            Cases =
            [
                new(), new() { Given = "quake=north" }, new() { Given = "duct 1 + 2=none" }, new() { Given = "quake=none + duct 1 + 2" },
            ],
            Seed = 1,
        };
        IReadOnlyList<EventOutcome> quakes = Pair.Events[1].Outcomes;
        Network south = EventOracle.Given(Pair, "quake", quakes[1]);
        Network[] expected =
        [
            south, EventOracle.Given(Pair, "quake", quakes[0]), EventOracle.Given(south, "duct 1 + 2", null),
            EventOracle.Given(EventOracle.Given(Pair, "quake", null), "duct 1 + 2", Pair.Events[0].Outcomes[0]),
        ];
        StudyResult study = WireDriver.Analyze(Pair, request);
        Assert.Equal(["given"], study.Changes);
        Assert.Equal(request.Cases, study.Cases.Select(row => row.Case));
        foreach ((Network network, StudyRow row) in expected.Zip(study.Cases))
        {
            if (ask == "reliability")
                AssertFails(network, 1, row);
            else if (ask == "adequacy")
                Assert.Equal(EventOracle.Mean(network, each => LossOracle.OfFlow(each).Shortfall), row.Adequacy.Shortfall, Tolerance);
            else
                Assert.Equal(Guaranteed(network), row.Guarantee.Demand.Amounts[0]);
        }

        static decimal Guaranteed(Network network) => Enumerable.Range(0, 4).Last(d => EventOracle.Chance(network, d).Works >= 0.6);
    }

    [Theory]
    [InlineData("quake=nort", "cases[1].given: \"quake=nort\": \"quake\" has no outcome \"nort\". Did you mean \"north\"?")]
    [InlineData("quake", "cases[1].given: \"quake\": \"quake\" has 2 outcomes")]
    [InlineData("quake=north + quake=none", "cases[1].given: \"quake=none\": \"quake=north\" is given too")]
    [InlineData(" ", "cases[1].given: it names no outcome")]
    public void A_wrong_outcome_is_refused_before_any_case_runs(string given, string message) => Assert.StartsWith(
        message, Assert.Throws<InputException>(() => Pair.Analyze(new StudyRequest { Cases = [new(), new() { Given = given }] })).Message);

    [Fact]
    public void What_the_study_gives_is_checked_even_if_every_case_replaces_it() => Assert.StartsWith(
        "--given \"quake=east\"",
        Assert.Throws<InputException>(
            () => Pair.Analyze(new StudyRequest { Given = ["quake=east"], Cases = [new() { Given = "quake=north" }] })).Message);

    [Fact]
    public void A_forecast_times_cases_with_events()
    {
        var request = new StudyRequest { Cases = [.. Enumerable.Repeat(new StudyCase { Given = "quake=north" }, 200)] };
        Assert.True(StudyForecast.Of(Pair, request, CancellationToken.None).CoreSeconds > 0);
    }

    private static void AssertFails(Network network, decimal demand, StudyRow row)
    {
        Assert.Null(row.Error);
        Assert.Equal(EventOracle.Chance(network, demand).Fails, row.Reliability.Unreliability, Tolerance);
    }
}
