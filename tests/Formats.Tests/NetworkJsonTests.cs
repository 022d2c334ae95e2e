using System.Text;
using Flowrel.Formats;

namespace Flowrel.Tests;

public class NetworkJsonTests
{
    private const string Edge = """{"from": "s", "to": "t", "probabilities": [0.5, 0.5]}""";

    private static Network Read(string text) => NetworkFile.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)), "n.json");

    [Fact]
    public void Every_field_is_read()
    {
        Network network = Read("""
            { // a comment
              "name": "All", "directed": true, "source": {"a": 8, "1": null}, "sink": ["t"],
              "demand": 2.50, "budget": 7, "simultaneous": false,
              "commodities": [{"name": "oil", "demand": 2, "weight": 1.5, "source": 1}, {"demand": 1}],
              "edges": [
                {"from": "a", "to": 1, "probabilities": [0.25, 0.75], "weight": [1, 2], "cost": 3},
                {"id": 7, "from": "1", "to": "t", "directed": false, "capacities": [0.7, 1e-1], "probabilities": [0.1, 0.9],},
              ],
              "nodes": [{"id": 1.0, "probabilities": [1]}],
              "places": [{"id": "far", "label": "Far away", "x": -1.5, "y": 2}]
            }
            """);
        Assert.Equal(
            new Network
            {
                Name = "All",
                Sources = [new("a", 8), new("1")],
                Sinks = [new("t")],
                Demand = 2.5m,
                Budget = 7,
                Simultaneous = false,
                Commodities = [new("oil", 2, 1.5m) { Sources = [new("1")] }, new("commodity 2", 1)],
                Edges =
                [
                    new("e1", "a", "1", [0, 1], [0.25, 0.75], true) { Weights = [1, 2], Costs = [3] },
                    new("7", "1", "t", [0.7m, 0.1m], [0.1, 0.9]),
                ],
                Nodes = [new("1", [0], [1])],
                Places = [new("far", "Far away", -1.5, 2)],
            }.Dump(),
            network.Dump());
        Assert.Equal(network.Dump(), Rewritten(network).Dump());
    }

    [Fact]
    public void What_is_written_reads_back_to_the_same_bits() => RandomNetworks.Any.ForAll(200, trial =>
    {
        Network network = trial.Network with { Name = "\"é\n😀\\", Demand = trial.Demand };
        Assert.Equal(network.Dump(keepZeros: true), Rewritten(network).Dump(keepZeros: true));
    });

    [Theory]
    [InlineData("""{"id": "a", "from": "s", "to": "t", "probabilites": [1]}""",
        "edge \"a\": \"probabilites\" is not a known field. Did you mean \"probabilities\"?")]
    [InlineData("""{"from": "s", "from": "t", "id": "a"}""", "edge \"a\": the field \"from\" is repeated")]
    [InlineData("""{"from": "s", "probabilities": [1]}""", "\"to\" is missing")]
    [InlineData("""{"from": "s", "to": "t", "probabilities": [0.5, 0.4]}""", "edge \"e2\": its probabilities sum to 0.9")]
    [InlineData("""{"from": "s", "to": "t", "probabilities": [-0.5, 1.5]}""", "edge \"e2\": the probability -0.5 is negative")]
    [InlineData("""{"from": "s", "to": "t", "probabilities": []}""", "it has no states")]
    [InlineData("""{"from": "s", "to": "t", "probabilities": ["1"]}""", "\"probabilities\" has the text \"1\" where it needs a number")]
    [InlineData("""{"from": "s", "to": "t", "capacities": [-1], "probabilities": [1]}""", "the capacity -1 is negative")]
    [InlineData("""{"from": "s", "to": "t", "capacities": [1, 1.0], "probabilities": [1, 0]}""", "the capacity 1 is repeated")]
    [InlineData("""{"from": "s", "to": "t", "capacities": [1e-29], "probabilities": [1]}""", "cannot be held exactly")]
    [InlineData("""{"from": "s", "to": "t", "capacities": [1e29], "probabilities": [1]}""", "cannot be held exactly")]
    [InlineData("""{"from": "s", "to": "t", "capacities": [1.00000000000000000000000000001], "probabilities": [1]}""",
        "cannot be held exactly")]
    [InlineData("""{"id": "e1", "from": "s", "to": "t", "probabilities": [1]}""", "edge \"e1\": its id is repeated")]
    [InlineData("""{"from": "\ud800", "to": "t", "probabilities": [1]}""", "half of a character")]
    [InlineData("""{"from": "s" "to": "t"}""", "the JSON is broken at column 14")]
    [InlineData("""{'from': 's'}""", "double quotes")]
    public void A_bad_edge_is_named_with_its_line(string edge, string cause)
    {
        string text = $"{{\"source\": \"s\", \"sink\": \"t\", \"edges\": [\n{Edge},\n{edge}\n]}}";
        string message = Assert.Throws<InputException>(() => Read(text)).Message;
        Assert.StartsWith("n.json, line 3: ", message);
        Assert.Contains(cause, message);
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("[1]", "has a list where it needs an object")]
    [InlineData("{\"edges\": [", "ends too soon")]
    [InlineData($$"""{"source": "s", "sink": "t", "edges": [{{Edge}}]} x""", "broken")]
    [InlineData($$"""{"source": "s", "sink": "tt", "edges": [{{Edge}}]}""", "\"tt\" is not a node of the network. Did you mean \"t\"?")]
    [InlineData($$"""{"source": "s", "sink": "s", "edges": [{{Edge}}]}""", "both source and sink")]
    [InlineData($$"""{"source": "s", "edges": [{{Edge}}]}""", "--sink")]
    [InlineData($$"""{"source": "s", "sink": "t", "demnd": 1, "edges": [{{Edge}}]}""", "Did you mean \"demand\"?")]
    public void A_bad_network_is_refused(string text, string cause)
    {
        string message = Assert.Throws<InputException>(() => Read(text)).Message;
        Assert.StartsWith("n.json", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void A_name_that_looks_mistyped_is_noted()
    {
        string notes = Samples.Notes("n.json", """
            {"edges": [{"from": "pump", "to": "t"}, {"from": "t ", "to": "u"}], "nodes": [{"id": "pmup", "probabilities": [1]}]}
            """);
        Assert.Contains("\"t\" and \"t \" are read as two nodes", notes);
        Assert.Contains("no edge touches the unreliable node \"pmup\". Did you mean \"pump\"?", notes);
    }

    [Fact]
    public void A_demand_beside_commodities_is_noted() => Assert.Contains(
        "each commodity has its own", Samples.Notes("n.json", $$"""{"demand": 2, "commodities": [{"demand": 1}], "edges": [{{Edge}}]}"""));

    private static Network Rewritten(Network network)
    {
        var stream = new MemoryStream();
        NetworkFile.WriteJson(network, stream);
        return NetworkFile.ReadJson(stream.ToArray(), "sent");
    }
}
