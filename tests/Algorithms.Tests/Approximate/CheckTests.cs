namespace Flowrel.Tests;

public class CheckTests
{
    private static readonly Network Line =
        new() { Edges = [Link("a", "s", "m"), Link("b", "m", "t")], Sources = [new("s")], Sinks = [new("t")] };

    public static TheoryData<string, string> Slips => new()
    {
        { "loop", "Loops, which carry nothing: \"x\"." },
        { "dead end", "of no effect: \"x\"." },
        { "empty", "Capacity 0 in every possible state: \"x\"." },
        { "upside down", "check the order of the probabilities: \"x\"." },
        { "rescaled", "are rescaled: \"x\"." },
        { "both ways", "count as two: \"b2\"." },
        { "backwards", "check which way they point" },
        { "too much", "so the reliability is 0: demand 3." },
        { "nothing", "so the reliability is 1: demand 0." },
        { "no costs", "nothing has a cost" },
        { "over budget", "so the reliability is 0: demand 1." },
    };

    [Fact]
    public void Counts_what_was_read_and_finds_nothing_wrong_in_a_grid()
    {
        CheckResult result = Grids.Make(3, 4).Check();
        Assert.Equal((12, 17, 6m, "frontier"), (result.Nodes, result.Edges, result.MaxFlow, result.Method));
        Assert.Empty(result.Warnings);
        Assert.Equal(6, result.Levels.Count(level => level.Exact == true));
    }

    [Fact]
    public void A_short_time_does_not_cut_the_prediction_short()
    {
        CheckResult result = Grids.Make(6, 6).Check(new() { Demands = [3], Time = 1e-6 });
        Assert.Equal(("pruned", false), (result.Method, result.Levels[0].Exact));
        Assert.InRange(result.Levels[0].Width.Value, 5, 6);
    }

    [Fact]
    public void The_maximum_flow_is_that_of_the_top_states() => RandomNetworks.Any.ForAll(100, trial => Assert.Equal(
        Enumeration.MaxFlow(trial.Network, [.. trial.Network.Components().Select(component => component.Capacities.Max())]),
        trial.Network.Check(new() { Demands = [trial.Demand] }).MaxFlow));

    [Fact]
    public void Says_just_when_commodities_can_never_pass() => RandomTraffic.Any.ForAll(60, trial => Assert.Equal(
        trial.Enumerate().Reliability == 0,
        trial.Network.Check().Warnings.Any(warning => warning.Contains("the reliability is 0:"))));

    [Theory]
    [MemberData(nameof(Slips))]
    public void Points_out_a_slip(string slip, string expected)
    {
        Network network = slip switch
        {
            "loop" => With(Link("x", "m", "m")),
            "dead end" => With(Link("x", "m", "u")),
            "empty" => With(Link("x", "s", "t") with { Probabilities = [1, 0] }),
            "upside down" => With(Link("x", "s", "t") with { Probabilities = [0.9, 0.1] }),
            "rescaled" => With(Link("x", "s", "t") with { Probabilities = [0.1, 0.9000005] }),
            "both ways" => With(Link("b2", "t", "m")),
            "backwards" => Line with { Edges = [Link("x", "t", "s") with { Directed = true }] },
            "too much" => Line with { Demand = 3 },
            "nothing" => Line with { Demand = 0 },
            "no costs" => Line with { Budget = 5 },
            _ => Line with { Edges = [Link("x", "s", "t") with { Costs = [9] }], Budget = 5, Demand = 1 },
        };
        Assert.Contains(network.Check().Warnings, warning => warning.Contains(expected));
    }

    private static Edge Link(string id, string from, string to) => new(id, from, to, [0, 2], [0.1, 0.9]);

    private static Network With(Edge edge) => Line with { Edges = [.. Line.Edges, edge] };
}
