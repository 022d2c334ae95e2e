using System.Text;
using Flowrel.Formats;
using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

public class EventFileTests
{
    private const string Edges = """
        {"edges": [{"from": 1, "to": 2}, {"from": 1, "to": 2}, {"from": 2, "to": 3}, {"from": 2, "to": 3}, {"from": 3, "to": 4}],
        """;

    private const string Listed = """
        [{"id": "duct 7", "probability": 0.0002, "hits": [{"components": ["e1", "e2"]}]},
         {"id": "quake", "outcomes": [
           {"name": "north", "probability": 0.01, "hits": [{"components": ["e3", "e4"], "chance": 0.3, "keeps": 0.5}]},
           {"name": "south", "probability": 0.02, "hits": [{"components": ["e4", "e5"], "chance": 0.1}]}]}]
        """;

    private const string Header = "event,outcome,probability,component,chance,keeps\n";
    private const string Ducts = "event,probability\nduct 1,0.1\nduct 2,0.2\n\"a, b\",0.3\n7,0.4\n";

    private static readonly Network Plain = Read("n.json", Edges + "}");

    private static readonly Network Expected = Plain with
    {
        Events =
        [
            new("duct 7", [new(0.0002, [new(["e1", "e2"])])]),
            new("quake",
            [
                new(0.01, [new(["e3", "e4"]) { Chance = 0.3, Keeps = 0.5m }]) { Name = "north" },
                new(0.02, [new(["e4", "e5"]) { Chance = 0.1 }]) { Name = "south" },
            ]),
        ],
    };

    [Fact]
    public void Network_JSON_has_both_forms_of_an_event() =>
        Assert.Equal(Expected.Dump(), Read("n.json", $$"""{{Edges}} "events": {{Listed}}}""").Dump());

    [Fact]
    public void Any_events_come_back_from_network_JSON() => RandomEvents.Any.ForAll(200, trial =>
    {
        Network network = trial.Network with
        {
            Events = [.. trial.Network.Events, new("\"é\"", []), new("x", [new(1e-300, [new([]) { Keeps = 0.00m }]) { Name = "only" }])],
        };
        var written = new MemoryStream();
        NetworkFile.WriteJson(network, written);
        Assert.Equal(network.Dump(keepZeros: true), NetworkFile.ReadJson(written.ToArray(), "n.json").Dump(keepZeros: true));
    });

    [Theory]
    [InlineData("\"e5\"", "\"e55\"", "line 4: event \"quake\", outcomes[1].hits[0].components[1]: \"e55\" is not a component")]
    [InlineData("\"e2\"", "\"e1\"", "line 1: event \"duct 7\", hits[0].components[1]: \"e1\" is repeated")]
    [InlineData("\"e2\"", "3", "line 1: event \"duct 7\", hits[0].components[1]: the node \"3\" cannot fail")]
    [InlineData("0.0002", "2", "line 1: event \"duct 7\", probability: it is 2.")]
    [InlineData("0.02", "0.995", "line 2: event \"quake\", outcomes: the outcomes of \"quake\" have probabilities that sum to 1.005")]
    [InlineData("0.5", "1.5", "line 3: event \"quake\", outcomes[0].hits[0].keeps: it is 1.5")]
    [InlineData("0.3", "-0.3", "line 3: event \"quake\", outcomes[0].hits[0].chance: it is -0.3")]
    [InlineData("south", "north", "line 4: event \"quake\", outcomes[1].name: \"quake\" already has an outcome \"north\"")]
    [InlineData("south", "none", "line 4: event \"quake\", outcomes[1].name: \"none\" means")]
    [InlineData("quake", "duct 7", "line 2: event \"duct 7\", id: \"duct 7\" is repeated")]
    [InlineData("keeps", "keep", "line 3: event \"quake\", outcome \"north\", hit: \"keep\" is not a known field. Did you mean \"keeps\"?")]
    [InlineData("\"probability\": 0.0002, ", "", "line 1: event \"duct 7\": \"probability\" is missing")]
    [InlineData("\"outcomes\"", "\"probability\": 1, \"outcomes\"", "line 2: event \"quake\": it has both \"outcomes\" and")]
    [InlineData("\"outcomes\"", "\"hits\": [], \"outcomes\"", "line 2: event \"quake\": it has both \"outcomes\" and \"hits\"")]
    public void A_fault_in_JSON_is_refused_at_its_line(string right, string wrong, string message)
    {
        string events = Listed.Replace(right, wrong);
        Assert.StartsWith($"n.json, {message}", Refusal("n.json", $$"""{{Edges}} "events": {{events}}}"""));
        Assert.StartsWith($"events, {message}", Assert.Throws<InputException>(() => Added(events)).Message);
    }

    [Theory]
    [InlineData(Listed)]
    [InlineData("// Ducts\n{\"name\": \"Risks\", \"events\": " + Listed + "}")]
    [InlineData(Header + "duct 7,,0.0002,e1,,\nquake,north,0.01,e3,0.3,0.5\nquake,south,0.02,e4,0.1,\nduct 7,,2e-4,e2,1,0\n"
        + "quake,north,1%,e4,0.3,0.5\nquake,south,0.02,e5,0.1,\n")]
    [InlineData(Header + "duct 7,,0.0002,,,\n,,,e1,,\n,,,e2,,\nquake,north,,e3,0.3,0.5\n,,0.01,e4,0.3,0.5\n,south,0.02,e4 e5,0.1,\n")]
    [InlineData("\uFEFFRisks\r\n\r\nEvent;Outcome;Probability (%);Links;Chance;Keeps %\r\nduct 7;;0,02;\"e1; e2\"\r\n"
        + "quake;north;1;e3, e4;30 %;50\r\n;;;\r\nquake;south;2;e4+e5;0,1\r\nTotal;;3,02\r\n")]
    public void A_file_of_events_is_read_as_people_write_it(string text)
    {
        List<string> notes = [];
        Assert.Equal(Expected.Dump(), Added(text, notes).Dump());
        Assert.Empty(notes);
    }

    [Fact]
    public void A_workbook_gives_events()
    {
        string[] rows = ["event,probability,component", "duct 7,0.0002,e1", "duct 7,,e2"];
        byte[] book = Workbook(string.Concat(rows.Select(row =>
            $"<row>{string.Concat(row.Split(',').Select(cell => $"<c t=\"str\"><v>{cell}</v></c>"))}</row>")));
        Assert.Equal("duct 7: 0.0002 e1 e2", Brief(EventsFile.AddTo(Plain, new MemoryStream(book), "e.xlsx", null)));
    }

    [Theory]
    [InlineData(Header + "a,,0.1,e1,,\na,,0.2,e2,,\n", "line 3: cell C3: \"a\" has the probability 0.2 in row 3, and 0.1 in row 2")]
    [InlineData(Header + "a,,0.1,e1,,\nb,x,,e2,,\n", "line 3: cell C3: \"b=x\" has no probability")]
    [InlineData(Header + "a,,0.1,e1;e6,,\n", "line 2: cell D2: \"e6\" is not a component")]
    [InlineData(Header + "a,,0.1,e1,,50\n", "line 2: cell F2, under \"keeps\", has \"50\", which is not from 0 to 1")]
    [InlineData(Header + "a,,0.1,e1,high,\n", "line 2: cell E2, under \"chance\", has \"high\"")]
    [InlineData(Header + "b,,0.1,e1,,\na,x,0.6,e1,,\na,y,0.5,e2,,\n", "line 3: cell C3: the outcomes of \"a\" have probabilities that sum")]
    [InlineData(Header + "a,x,0.1,e1,,\na,none,0.1,e1,,\n", "line 3: cell B3: \"none\" means")]
    [InlineData(Header + "a,x,0.1,e1,,\na,,,e2,,\n", "line 3: cell B3: of rows 2 and 3, only one names an outcome")]
    [InlineData(Header + ",,0.1,e1,,\n", "line 2: cell A2: it is empty")]
    [InlineData(Header, "it has no events")]
    [InlineData("event,probability,component,chnace\na,0.1,e1,0.5\n", "cell D1: the column \"chnace\" is not known. Did you mean")]
    [InlineData("event,component\na,e1\n", "no column is named \"probability\"")]
    [InlineData("event,probability,Probability\na,0.1,0.2\n", "cell C1: column B means the same")]
    public void A_fault_in_a_table_is_refused_at_its_cell(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Added(text)).Message);

    [Theory]
    [InlineData("event,probability\na,0.1\n", "events: these events hit nothing: \"a\".")]
    [InlineData(Header + "a,,0.1,e1,,\na,,,,0.5,\n", "these events have a hit with no component, which does nothing: \"a\".")]
    [InlineData(Header + "a,,0.1,e1,0.5,\na,,0.1,e1,0.5,\n", "rows 2 and 3 both hit \"e1\" in the same way")]
    [InlineData("event,probability,component,severity\na,0.1,e1,0.5\n", "these columns are not read: \"severity\".")]
    [InlineData(Header + "duct 1,,0.1,e1,,\nDuct1,,0.1,e2,,\n", "\"duct 1\" and \"Duct1\" are two events")]
    [InlineData(Header + "a,,0.1,e1,,\n\nFrom the survey\n", "row 4 has only \"From the survey\"")]
    public void What_does_nothing_or_may_be_a_slip_is_noted(string text, string note)
    {
        List<string> notes = [];
        Added(text, notes);
        Assert.Contains(note, Assert.Single(notes));
    }

    [Fact]
    public void A_hit_on_a_component_with_one_state_is_noted() => Assert.Contains(
        "their only state is their lowest: \"e1\"",
        Notes("n.json", """
            {"edges": [{"from": 1, "to": 2, "capacities": [5], "probabilities": [1]}],
             "events": [{"id": "a", "probability": 0.1, "hits": [{"components": ["e1"]}]}]}
            """));

    [Theory]
    [InlineData("n.csv", "from,to,SRLG\n1,2,duct 1\n1,2,\"duct 2;duct 1; a, b\"\n2,3,-\n2,3,7.0\n")]
    [InlineData("n.csv", "from,to,srlg 1,srlg 2\n1,2,,duct 1\n1,2,duct 1 duct 2,\"a, b\"\n2,3,none,\n2,3,7,7\n")]
    [InlineData("n.csv", "id;from;to;capacity;probability;srlg\ne1;1;2;0;0,1;duct 1\n;;;1;0,9\ne2;1;2;0;0,1;duct 1|duct 2\n;;;1;0,9;a, b\n"
        + "e4;2;3;0;0,1;7\n;;;1;0,9;7\n")]
    [InlineData("n.gml", """
        graph [ edge [ source 1 target 2 id 5 srlg "duct 1" ] edge [ source 1 target 2 srlg "duct 1" srlg "duct 2" srlg "a, b" ]
          edge [ source 2 target 3 ] edge [ source 2 target 3 srlg "_networkx_list_start" srlg 7 ] ]
        """)]
    [InlineData("n.json", """
        {"graph": {}, "links": [{"source": 1, "target": 2, "srlg": "duct 1"},
          {"source": 1, "target": 2, "srlg": ["duct 1", "duct\u00202", "a, b"]},
          {"source": 2, "target": 3, "srlg": NaN}, {"source": 2, "target": 3, "srlg": [7]}]}
        """)]
    [InlineData("n.graphml", """
        <graphml><key id="g" for="edge" attr.name="srlg"/><graph edgedefault="undirected">
          <edge source="1" target="2"><data key="g">duct 1</data></edge>
          <edge source="1" target="2"><data key="g">['duct 1', 'duct 2', 'a, b']</data></edge>
          <edge source="2" target="3"><data key="g">[]</data></edge><edge source="2" target="3"><data key="g">7</data></edge>
        </graph></graphml>
        """)]
    public void An_edge_names_its_events_in_any_format(string name, string text)
    {
        Assert.Equal("duct 1: 0.1 e1 e2; duct 2: 0.2 e2; a, b: 0.3 e2; 7: 0.4 e4", Brief(Read(name, text, With(Ducts))));
        Assert.Empty(Read(name, text).Events);
        Assert.Contains("is not read, so its groups do not fail together. Give their probabilities with --events", Notes(name, text));
    }

    [Theory]
    [InlineData("""[{"id": "q", "probability": 0.1}]""", "q: 0.1 e1 e2")]
    [InlineData("""[{"id": "q", "probability": 0.1, "hits": [{"chance": 0.5}]}]""", "q: 0.1 e1 e2@0.5")]
    [InlineData(Header + "q,,0.1,e1,0.5,\nq,,,e3,0.5,\n", "q: 0.1 e1 e3@0.5 e2")]
    [InlineData(Header + "q,x,0.1,,0.5,\nq,y,0.2,,0.25,\nq,y,,e1,,\nq,z,0.3,,,\n", "q: 0.1 e1 e2@0.5, 0.2 e2@0.25 e1, 0.3 e1 e2")]
    [InlineData(Header + "q,x,0.1,e1,0.5,\nq,y,0.2,e2,0.5,\n", "q: 0.1 e1@0.5, 0.2 e2@0.5")]
    public void The_file_says_how_a_group_is_hit(string events, string expected) =>
        Assert.Equal(expected, Brief(Read("n.csv", "from,to,srlg\n1,2,q\n1,2,q\n2,3,\n", With(events))));

    [Fact]
    public void An_edge_may_name_one_outcome() => Assert.Equal(
        "q: 0.1 e2, 0.2 e1 e2",
        Brief(Read("n.csv", "from,to,srlg\n1,2,q=y\n1,2,q\n", With("event,outcome,probability\nq,x,0.1\nq,y,0.2\n"))));

    [Fact]
    public void A_node_that_can_fail_names_its_events()
    {
        const string Graph = """graph [ node [ id 1 availability 1 srlg 7 ] node [ id 2 ] edge [ source 1 target 2 srlg 7 ] ]""";
        Assert.EndsWith("7: 0.4 1 e1", Brief(Read("n.gml", Graph, With(Ducts))));
        Assert.Contains("the node \"1\" cannot fail", Refusal("n.gml", Graph.Replace("availability 1", ""), With(Ducts)));
    }

    [Fact]
    public void A_group_that_no_file_has_is_refused_at_its_cell() => Assert.StartsWith(
        "n.csv, line 3: cell C3, under \"srlg\", has \"7; duct 3\", and \"duct 3\" is not an event of file0. Did you mean \"duct 1\"",
        Refusal("n.csv", "from,to,srlg\n1,2,duct 1\n1,2,7; duct 3\n", With(Ducts)));

    [Fact]
    public void Files_add_to_the_events_of_the_network_and_may_not_repeat_an_id()
    {
        string network = $$"""{{Edges}} "events": {{Listed}}}""";
        const string Flood = "event,probability,component\nflood,0.1,e1\n";
        Assert.Equal(
            ["duct 7", "quake", "flood", "fire"],
            Read("n.json", network, With(Flood, Flood.Replace("flood", "fire"))).Events.Select(cause => cause.Id));
        Assert.StartsWith(
            "file1, line 2: cell A2: \"flood\" is already an event of file0", Refusal("n.json", network, With(Flood, Flood)));
        Assert.Contains("line 1: event \"duct 7\", id: \"duct 7\" is already an event of the", Refusal("n.json", network, With(Listed)));
    }

    [Fact]
    public void Events_in_node_link_JSON_are_noted() => Assert.Contains(
        "its \"events\" are not read", Notes("n.json", """{"edges": [{"source": 1, "target": 2}], "events": [{"id": "a"}]}"""));

    private static Network Added(string text, List<string> notes = null) =>
        EventsFile.AddTo(Plain, new MemoryStream(Encoding.UTF8.GetBytes(text)), "events", new() { Notes = note => notes?.Add(note) });

    /// <summary>Options with files of these contents, which are called file0, file1, …</summary>
    private static ReadOptions With(params string[] texts) => Usual with
    {
        Events = [.. texts.Select((_, i) => $"file{i}")],
        OpenEvents = name => new InputFile(name, Encoding.UTF8.GetBytes(texts[name[^1] - '0'])),
    };

    /// <summary>Each event with the probability and the hits of each outcome. A chance follows an @.</summary>
    private static string Brief(Network network) => string.Join("; ", network.Events.Select(cause =>
    {
        IEnumerable<string> outcomes = cause.Outcomes.Select(outcome => outcome.Probability + string.Concat(
            outcome.Hits.Select(hit => $" {string.Join(' ', hit.Components)}{(hit.Chance == 1 ? "" : $"@{hit.Chance}")}")));
        return $"{cause.Id}: {string.Join(", ", outcomes)}";
    }));
}
