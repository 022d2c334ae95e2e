using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

/// <summary>DIMACS, TNTP and MATPOWER.</summary>
public class DataSetTests
{
    private const string Zones = "<FIRST THRU NODE> 4\n<END OF METADATA>\n1 2 9 1;\n2 3 9 1;\n1 4 5 1;\n4 3 5 1;\n";

    [Fact]
    public void DIMACS_names_its_terminals_and_all_its_nodes()
    {
        Network network = Read("n.max", Files["n.max"]);
        Assert.Equal(("1", "3", 4), (network.Sources[0].Node, network.Sinks[0].Node, network.NodeNames().Count));
    }

    [Fact]
    public void A_zone_carries_no_through_flow()
    {
        Assert.Equal(5, MaxFlow(Read("n.tntp", Zones, Usual with { Sources = ["1"], Sinks = ["3"] })));
        Assert.Equal(9, MaxFlow(Read("n.tntp", Zones, Usual with { Sources = ["2"], Sinks = ["3"] })));
        Assert.Equal(14, MaxFlow(Read("n.tntp", Zones.Replace("NODE> 4", "NODE> 1"), Usual with { Sources = ["1"], Sinks = ["3"] })));

        Network forAnySource = Read("n.tntp", Zones) with { Sinks = [new("3")] };
        Assert.Equal(5, MaxFlow(forAnySource with { Sources = [new("1")] }));
        Assert.Equal(9, MaxFlow(forAnySource with { Sources = [new("2")] }));
    }

    [Fact]
    public void Another_column_may_hold_the_capacity()
    {
        Assert.Equal(
            [6, 7, 8], Read("n.tntp", Files["n.tntp"], Usual with { Capacity = "length" }).Edges.Select(edge => edge.Capacities[1]));
        Assert.Equal(75, Read("n.m", Files["n.m"], Usual with { Capacity = "RATE_B" }).Edges[2].Capacities[1]);
    }

    [Fact]
    public void A_power_case_is_a_transport_model()
    {
        Network network = Read("n.m", Files["n.m"]);
        Assert.Equal(
            [
                "gen1 generation>1 80", "gen4 generation>3 30", "branch1 1-2 70", "branch2 2-3 100.5",
                "dcline1 5-2 10", "dcline2 1>3 20", "dcline3 3>1 15",
            ],
            network.Edges.Select(edge => $"{edge.Id} {edge.From}{(edge.Directed ? '>' : '-')}{edge.To} {edge.Capacities[1]}"));
        Assert.Equal([new("generation"), new("5", 5)], network.Sources);
        Assert.Equal([new("2", 40.5m), new("3", 60)], network.Sinks);
        Assert.Equal(("little", 100.5m), (network.Name, network.Demand.Value));
        Assert.Equal(["North % ]", "It's", "C}"], network.Places.Take(3).Select(place => place.Label));
    }

    [Fact]
    public void Half_of_an_unlimited_branch_carries_the_whole_load() =>
        Assert.Equal([0, 100.5m, 201], Read("n.m", Files["n.m"], new() { States = [0.1, 0.2, 0.7] }).Edges[3].Capacities);

    [Fact]
    public void A_limit_may_be_a_quotient()
    {
        string text = Files["n.m"].Replace("1 80 0", "1 50/3 0").Replace("-15 0", "-30/4 0");
        Assert.Equal((16.666666667m, 7.5m), (Read("n.m", text).Edges[0].Capacities[1], Read("n.m", text).Edges[^1].Capacities[1]));
        Assert.Contains("50/3 has no exact decimal form", Notes("n.m", text));
    }

    [Fact]
    public void A_DC_line_with_unequal_limits_fails_as_one()
    {
        string text = Files["n.m"].Replace("-10 10", "-4 10");
        Assert.Equal(10, MaxFlow(Read("n.m", text, Usual with { Sources = ["5"], Sinks = ["2"] })));
        Network back = Read("n.m", text, Usual with { Sources = ["2"], Sinks = ["5"] });
        Assert.Equal(4, MaxFlow(back));
        Assert.Null(back.Demand);
        Assert.Single(back.Edges, edge => edge.Id.StartsWith("dcline1", StringComparison.Ordinal) && edge.Probabilities.Count > 1);
    }

    [Theory]
    [InlineData("n.max", "a 1 3 0.7", "", "line 2: it declares 3 arcs, and the file has 2")]
    [InlineData("n.max", "a 1 3", "a 1 5", "line 9: there is no node 5")]
    [InlineData("n.max", "p max", "p min", "line 2: a maximum-flow file")]
    [InlineData("n.max", "1500", "-1", "line 6: edge \"e1\": the capacity -1 is negative")]
    [InlineData("n.tntp", "1\t3\t0.7\t8", "", "line 3: it declares 3 links")]
    [InlineData("n.tntp", ".7\t8", "", "line 10: the line is cut short")]
    [InlineData("n.tntp", "2.5000", "2,5", "line 9: the capacity is \"2,5\"")]
    [InlineData("n.tntp", "~ é", "Origin 1", "_net.tntp")]
    [InlineData("n.m", "1 2 0 0 0 70", "1 9 0 0 0 70", "line 23: the bus 9 is not in mpc.bus")]
    [InlineData("n.m", "1 80 0", "1 50/0 0", "line 14: Pmax is \"50/0\"")]
    [InlineData("n.m", "1 30 0", "30 0", "line 17: the row has 9 values")]
    [InlineData("n.m", "fixed = 0", "fixed = 1", "line 32: this code changes the case")]
    [InlineData("n.m", "[BR_R BR_X]", "6", "line 34: this code changes the case")]
    [InlineData("n.m", "/ 1e3", "+ 1", "line 35: this code changes the case")]
    [InlineData("n.m", "mpc.branch = [", "mpc.lines = [", "no matrix mpc.branch")]
    public void A_damaged_file_is_refused(string name, string good, string bad, string cause) =>
        Assert.Contains(cause, Refusal(name, Files[name].Replace(good, bad)));

    private static decimal MaxFlow(Network network) =>
        Enumeration.MaxFlow(network, [.. network.Edges.Select(edge => edge.Capacities.Max())]);
}
