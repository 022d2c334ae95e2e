using Flowrel.Analyses;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class EventWarningTests
{
    private static readonly Network Lines = new()
    {
        Edges = [Line("a", "s", "m"), Line("b", "s", "m"), Line("c", "m", "t"), Line("d", "m", "t")],
        Sources = [new("s")],
        Sinks = [new("t")],
        Events =
        [
            new("duct", [new(0.001, [new(["a", "b"])])]),
            new("road", [new(0.002, [new(["a", "c"])])]),
            new("quake",
            [
                new(0.01, [new(["c", "d"]) { Chance = 0.5 }]) { Name = "north" },
                new(0.02, [new(["a"]) { Keeps = 0.5m }]) { Name = "south" },
            ]),
        ],
    };

    [Theory]
    [InlineData(0)]
    [InlineData(40)]
    [InlineData(long.MaxValue)]
    public void An_outcome_fails_as_often_as_enumeration_says_with_everything_else_at_its_top(long steps) =>
        RandomEvents.Any.ForAll(70, trial =>
        {
            var prepared = new PreparedNetwork(trial.Network);
            Problem problem = prepared.At(Demand.Of(trial.Demand));
            if (problem.Demand == 0 || problem.Demand > prepared.TopFlow)
                return;
            var flow = new MaxFlow(problem);
            foreach ((int position, Link link) in problem.Links.Index())
                flow.SetCapacity(position, link.Top);
            List<OutcomeRisk> risks = new OutcomeRisks(problem, flow, CancellationToken.None).Find(steps);
            Network top = trial.Network with
            {
                Edges = [.. trial.Network.Edges.Select(AtTop)],
                Nodes = [.. trial.Network.Nodes.Select(AtTop)],
            };
            foreach ((int number, NetworkEvent cause) in top.Events.Index())
            {
                foreach ((int position, EventOutcome outcome) in cause.Outcomes.Index())
                {
                    Network alone = top with { Events = [new("only", [outcome with { Probability = 1 }])] };
                    (double works, double fails) = EventOracle.Chance(alone, trial.Demand);
                    OutcomeRisk risk = risks.Find(each => each.Event == number && each.Outcome == position);
                    Assert.Equal(fails > 0 && outcome.Probability > 0, risk is not null);
                    if (risk is null)
                        continue;
                    Assert.Equal(works == 0, risk.IsCertain);
                    Assert.InRange(fails, risk.Lower - 1e-12, risk.Upper + 1e-12);
                    Assert.True(steps < long.MaxValue || risk.Lower == risk.Upper);
                }
            }
        });

    [Fact]
    public void Events_that_cut_are_told_from_those_that_may_and_from_those_that_leave_too_little()
    {
        CheckResult result = Lines.Check(new() { Demands = [3] });
        Assert.Equal((3, 4), (result.Events, result.Outcomes));
        Assert.Equal(
            [
                "One event alone cuts the source from the sink, whenever it happens: \"duct\" (probability 0.001).",
                "One event alone can cut the source from the sink, by chance. With the probability that it happens and does so: "
                    + "\"quake=north\" (probability 0.0025).",
                "One event alone puts the flow below the demand 3, whenever it happens: \"road\" (probability 0.002).",
                "One event alone can put the flow below the demand 3, by chance. With the probability that it happens and does so: "
                    + "\"quake=north\" (probability 0.0075).",
            ],
            result.Warnings);
    }

    [Fact]
    public void An_event_that_is_ruled_out_is_not_warned_of() =>
        Assert.Empty(Lines.Check(new() { Given = ["duct=none", "quake=south"] }).Warnings);

    [Fact]
    public void Each_commodity_is_looked_at()
    {
        Network network = Lines with
        {
            Commodities = [new("near", 1) { Sinks = [new("m")] }, new("far", 1, Weight: 2) { Sources = [new("m")] }],
            Events = [Lines.Events[0], new("heat", [new(0.25, [new(["c", "d"]) { Keeps = 0.5m }])])],
        };
        Assert.Equal(
            [
                "One event alone cuts the source from the sink of \"near\", whenever it happens: \"duct\" (probability 0.001).",
                "One event alone puts the flow of \"far\" below the demand 1, whenever it happens: \"heat\" (probability 0.25).",
            ],
            network.Check().Warnings);
    }

    [Fact]
    public void An_event_that_is_said_to_be_enough_makes_commodities_fail() => RandomTraffic.Any.ForAll(60, trial =>
    {
        Network network = RandomEvents.Add(trial.Network, trial.Seed, mostEvents: 1);
        if (network.Events[0].Outcomes is not [{ Probability: > 0 } outcome] || network.Commodities.Count == 0)
            return;
        Network alone = network with
        {
            Edges = [.. network.Edges.Select(AtTop)],
            Nodes = [.. network.Nodes.Select(AtTop)],
            Events = [new("only", [outcome with { Probability = 1 }])],
        };
        (double works, double fails) = EventOracle.Chance(alone, RandomTraffic.Oracle(alone));
        foreach (string warning in network.Check().Warnings.Where(warning => warning.Contains("below the demand")))
            Assert.True(warning.Contains("whenever") ? works == 0 : fails > 0, warning);
    });

    [Fact]
    public void A_thousand_outcomes_take_one_sentence()
    {
        EventOutcome[] outcomes =
            [.. Enumerable.Range(0, 1000).Select(i => new EventOutcome(1e-4, [new(["a", i % 2 == 0 ? "b" : "c"])]) { Name = $"q{i}" })];
        Assert.EndsWith(
            "whenever it happens: \"quake\" in 500 of its 1,000 outcomes such as \"q0\" (probability 0.05).",
            Assert.Single((Lines with { Events = [new("quake", outcomes)] }).Check().Warnings));
    }

    [Fact]
    public void Components_that_fail_only_by_events_are_not_called_certain() => Assert.DoesNotContain(
        (Lines with { Edges = [.. Lines.Edges.Select(AtTop)] }).Check().Warnings, warning => warning.Contains("0 or 1"));

    private static Edge Line(string id, string from, string to) => new(id, from, to, [0, 1, 2], [0.01, 0.04, 0.95]);

    private static T AtTop<T>(T component)
        where T : Component =>
        component with { Probabilities = [.. component.Capacities.Select(capacity => capacity == component.Capacities.Max() ? 1.0 : 0)] };
}
