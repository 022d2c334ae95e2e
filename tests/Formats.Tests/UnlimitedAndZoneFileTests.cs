using System.Text;
using Flowrel.Formats;
using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

/// <summary>How files say that a component is unlimited, or that flow may not pass through a node.</summary>
public class UnlimitedAndZoneFileTests
{
    [Fact]
    public void Network_JSON_holds_both_marks() => RandomNetworks.Marked.ForAll(60, trial =>
    {
        var json = new MemoryStream();
        NetworkFile.WriteJson(trial.Network, json);
        Assert.Equal(trial.Network.Dump(keepZeros: true), Read("n.json", json.ToArray(), new()).Dump(keepZeros: true));
    });

    [Fact]
    public void A_table_holds_both_marks() => RandomNetworks.Marked.ForAll(60, trial =>
    {
        Network network = trial.Network with { Nodes = [], Sources = [], Sinks = [] };
        if (network.Edges.Count == 0)
            return;
        var table = new MemoryStream();
        EdgeTableWriter.Write(network, table, ',');
        Network read = Read("n.csv", table.ToArray(), new() { NeedsTerminals = false });

        Assert.Equal(network.Sketch(), read.Sketch());
        Assert.Equal(network.Edges.Select(edge => edge.Unlimited && edge.Capacities.Count > 1), read.Edges.Select(edge => edge.Unlimited));
        Assert.Equal(network.Zones().Intersect(read.NodeNames()).Order(), read.Zones().Order());
    });

    [Theory]
    [InlineData("n.csv", "from,to,capacity,availability\n1,2,inf,0.9\n2,3,5,0.9")]
    [InlineData("n.csv", "from,to,capacity\n1,2,∞\n2,3,5")]
    [InlineData("n.csv", "from,to,capacity,availability,Unlimited\n1,2,,0.9,yes\n2,3,5,0.9,")]
    [InlineData("n.csv", "from,to,capacity,unlimited\n1,2,0,TRUE\n2,3,5,FALSE")]
    [InlineData("n.json", """{"links": [{"source": 1, "target": 2, "capacity": Infinity}, {"source": 2, "target": 3, "capacity": 5}]}""")]
    [InlineData("n.json", """{"edges": [{"from": 1, "to": 2, "unlimited": true}, {"from": 2, "to": 3, "capacities": [5]}]}""")]
    [InlineData("n.gml", "graph [ edge [ source 1 target 2 capacity +INF ] edge [ source 2 target 3 capacity 5 ] ]")]
    public void An_edge_with_no_limit_is_unlimited(string name, string text)
    {
        Network network = Read(name, text);
        Assert.Equal("1-2 0:0.1 1:0.9; 2-3 0:0.1 5:0.9", network.Sketch().Replace('>', '-'));
        Assert.Equal([true, false], network.Edges.Select(edge => edge.Unlimited));
        Assert.DoesNotContain("no capacity", Notes(name, text));
    }

    [Fact]
    public void An_unlimited_edge_that_never_fails_has_a_state_above_its_lowest()
    {
        Assert.Equal("1-2 0:0 1:1", Read("n.csv", "from,to,capacity\n1,2,inf", new() { States = [1], NeedsTerminals = false }).Sketch());
        const string single = """{"edges": [{"from": 1, "to": 2, "capacities": [4], "probabilities": [1], "unlimited": true}]}""";
        Assert.Contains("its only state is its lowest", Notes("n.json", single));
    }

    [Fact]
    public void A_graphs_node_may_be_a_zone_and_one_with_no_capacity_is_unlimited()
    {
        Network network = Read("n.json", """
            {"nodes": [{"id": 1, "through": false}, {"id": 2, "availability": 0.5}], "links": [{"source": 1, "target": 2, "capacity": 5}]}
            """);
        Assert.Equal(["1"], network.Zones());
        Assert.True(network.Nodes.Single().Unlimited);
    }

    [Fact]
    public void A_branch_with_no_rating_carries_any_scale_of_the_load()
    {
        const string text = """
            mpc.bus = [1 3 0; 2 1 10];
            mpc.gen = [1 0 0 0 0 1 100 1 100 0];
            mpc.branch = [1 2 0 0 0 0 0 0 0 0 1];
            """;
        Network network = Read("n.m", Encoding.UTF8.GetBytes(text), new() { Availability = 0.9m });
        Assert.Equal(0.81, network.Analyze(new ReliabilityRequest { Scale = 10 }).Levels[0].Reliability, 1e-12);
    }

    [Theory]
    [InlineData("from,to,capacity,unlimited\n1,2,inf,no", "cell C2", "\"unlimited\" is false")]
    [InlineData("from,to,unlimited\n1,2,maybe", "cell C2", "neither true nor false")]
    [InlineData("from,to,capacities,probabilities\n1,2,0 5 inf,0.1 0.1 0.8", "cell C2", "true under \"unlimited\"")]
    [InlineData("from,to,from_through,to_through\n1,2,,no\n2,3,yes,", "cell C3", "unlike an earlier cell for \"2\"")]
    [InlineData("id,from,to,capacity,probability,unlimited\na,1,2,0,0.5,no\na,1,2,1,0.5,yes", "cell F3", "unlike the first row")]
    public void A_table_that_contradicts_itself_is_refused(string text, string cell, string cause)
    {
        Assert.Contains(cell, Refusal("n.csv", text));
        Assert.Contains(cause, Refusal("n.csv", text));
    }
}
