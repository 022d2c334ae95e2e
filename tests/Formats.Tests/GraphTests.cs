using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

public class GraphTests
{
    [Fact]
    public void Labels_and_coordinates_are_kept()
    {
        Assert.Equal(new Place("1", "é & co", 1.5, -2), Read("n.gml", Files["n.gml"]).Places[0]);
        Assert.Equal(new Place("1", "é & co"), Read("n.graphml", Files["n.graphml"]).Places[0]);
        Assert.Equal(new Place("1", null, 1, 2), Read("n.json", Files["links.json"]).Places[0]);
    }

    [Fact]
    public void GraphML_may_nest_and_mix_directions()
    {
        Network network = Read("n.graphml", """
            <graphml xmlns:y="urn:y"><key id="s" for="graph" attr.name="Source"/><graph edgedefault="undirected"><data key="s">a map</data>
              <node id="a"><data key="g"><y:ShapeNode><y:Geometry x="3" y="4"/><y:NodeLabel>Well</y:NodeLabel></y:ShapeNode></data></node>
              <node id="group"><graph edgedefault="directed"><node id="b"/><node id="c"/>
                <edge id="in" source="b" target="c"/></graph></node>
              <edge id="x" source="a" target="b"/><edge id="y" source="a" target="c" directed="true"/>
            </graph></graphml>
            """);
        Assert.Equal("b>c 0:0.1 1:0.9; a-b 0:0.1 1:0.9; a>c 0:0.1 1:0.9", network.Sketch());
        Assert.Equal(["in", "x", "y"], network.Edges.Select(edge => edge.Id));
        Assert.Equal(new Place("a", "Well", 3, -4), network.Places[0]);
        Assert.Empty(network.Sources);
    }

    [Fact]
    public void GraphML_is_read_as_programs_write_it()
    {
        // A key for each type of its values, terminals by name, and a two-way street as two edges.
        Network network = Read("n.graphml", """
            <graphml><key id="capacity" attr.name="capacity" attr.type="long"/><key id="capacity" attr.name="capacity" attr.type="double"/>
              <graph edgedefault="directed"><data key="source">well</data><data key="sink">n1</data>
              <node id="n0"><data key="name">well</data></node><node id="n1"/>
              <edge source="n0" target="n1"><data key="capacity">2</data><data key="oneway">False</data></edge>
              <edge source="n1" target="n0"><data key="capacity">2.5</data><data key="oneway">False</data></edge>
            </graph></graphml>
            """);
        Assert.Equal("n0>n1 0:0.1 2:0.9; n1>n0 0:0.1 2.5:0.9", network.Sketch());
        Assert.Equal(("n0", "n1"), (network.Sources[0].Node, network.Sinks[0].Node));
    }

    [Fact]
    public void A_weight_is_offered_as_the_capacity_and_declared_nodes_may_look_alike()
    {
        const string Graph = """graph [ node [ id "a" ] node [ id "A" ] edge [ source "a" target "A" weight 5 note "x" ] ]""";
        Assert.Matches("^[^\n]*give --capacity: \"weight\".$", Notes("n.gml", Graph));
    }

    [Theory]
    [InlineData("id \"e2\"", "")]
    [InlineData("id 0", "id 0")]
    public void Ids_that_do_not_tell_edges_apart_give_way_to_positions(string first, string second) => Assert.Equal(
        ["e1", "e2"],
        Read("n.gml", $"graph [ edge [ source 1 target 2 {first} ] edge [ source 1 target 2 {second} ] ]").Edges.Select(
            edge => edge.Id));

    [Fact]
    public void A_graph_may_name_its_terminals_and_unreliable_nodes()
    {
        Network network = Read("n.gml", """
            graph [ source "1" sink "2" demand 2.5 node [ id 0 label "1" availability 0.75 ]
              node [ id 1 label "2" capacity 2 p0 0.5 p1 0.5 ]
              edge [ source 0 target 1 capacity 3 ] edge [ source 0 target 1 capacity 4 ] ]
            """);
        Assert.Equal(("0", "1", 2.5m), (network.Sources[0].Node, network.Sinks[0].Node, network.Demand.Value));
        Assert.Equal([[0, 7], [0, 2]], network.Nodes.Select(node => node.Capacities));
        Assert.Equal([0.25, 0.75], network.Nodes[0].Probabilities);
    }

    [Theory]
    [InlineData("""{"nodes": [{"id": [0, 1]}, {"id": "b"}], "edges": [{"source": [0, 1], "target": "b", "key": 0}]}""", "(0, 1)-b")]
    [InlineData("""{"graph": [], "nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}""", "b-a")]
    [InlineData("""{"nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 1, "target": 0}]}""", "1-0")]
    [InlineData("""{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}""", "1-0")]
    public void Node_link_JSON_of_every_age_is_read(string text, string edge) =>
        Assert.Equal($"{edge} 0:0.1 1:0.9", Read("n.json", text).Sketch());

    [Theory]
    [InlineData("n.graphml", "<!DOCTYPE g [<!ENTITY e SYSTEM 'other.txt'>]><graphml>&e;</graphml>", "DOCTYPE")]
    [InlineData("n.graphml", "<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: a hyperedge")]
    [InlineData("n.graphml", "<graphml><graph/>\n<graph/></graphml>", "line 2: a second graph")]
    [InlineData("n.graphml", "<graphml><graph>\n<edge source='a' target='b'>", "line 2: the XML cannot be read")]
    [InlineData("n.graphml", "<graphml><graph><node id='well'/>\n<edge source='well' target='wel'/></graph></graphml>",
        "line 2: the edge joins \"wel\"")]
    [InlineData("n.gml", "graph [ edge [ source 1 target 2 capacity 5 ]\nedge [ source 1 target 2 availability 1 ] ]",
        "line 2: the edge has an")]
    [InlineData("n.gml", "graph [ edge [ source 1 target 2 probability 0.1 ] ]", "working or of failing")]
    [InlineData("n.xml", "<gexf/>", "not GraphML")]
    [InlineData("n.gml", "graph [ node [ id 1 ]\nnode [ id 1 ] ]", "line 2: the node \"1\" is declared twice")]
    [InlineData("n.gml", "graph [\nedge [ source 1 target 2 ]", "ends inside a list")]
    [InlineData("n.gml", "graph [\nedge [ source 1 ] ]", "line 2: the edge has no target")]
    [InlineData("n.gml", "graph [\nedge [ source 1 target 2 capacity 1 capacity 2 ] ]", "\"capacity\" is repeated")]
    [InlineData("n.gml", "graph [\nedge [ source 1 target 2 capacity \"10 Gbps\" ] ]",
        "line 2: \"capacity\" has \"10 Gbps\", which is not a number")]
    [InlineData("n.json", "{\"links\": [\n{\"source\": 1, \"target\": 2, \"cost\": Infinity}]}",
        "line 2: \"cost\" has \"Infinity\", which is not finite")]
    public void A_bad_graph_is_refused(string name, string text, string cause) => Assert.Contains(cause, Refusal(name, text));
}
