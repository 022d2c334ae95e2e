using System.Text.Json;
using Flowrel.Formats;
using Json.Schema;
using static Flowrel.Tests.Samples;

namespace Flowrel.Tests;

public class SchemaTests
{
    private static readonly JsonElement Source = JsonElement.Parse(File.ReadAllText(Repository.PathTo("docs/network.schema.json")));
    private static readonly JsonSchema Schema = JsonSchema.Build(Source);

    [Fact]
    public void The_examples_meet_the_schema_and_are_read()
    {
        string[] networks =
        [
            .. Directory.GetFiles(Repository.PathTo("examples"), "*.json", SearchOption.AllDirectories).Concat(
                Directory.GetFiles(Repository.PathTo("tests/cases"), "*.json"))
                .Where(path => JsonElement.Parse(File.ReadAllText(path)).TryGetProperty("edges", out _)),
        ];
        Assert.True(networks.Length > 10);
        Assert.All(networks, path => Assert.True(Meets(File.ReadAllText(path)) && NetworkFile.Read(path).Edges.Count > 0));
    }

    [Fact]
    public void The_schema_and_the_reader_know_the_same_fields()
    {
        JsonElement parts = Source.GetProperty("$defs");
        Assert.Equal(NetworkJsonReader.NetworkFields.Order(), Fields(Source));
        Assert.Equal(NetworkJsonReader.EdgeFields.Order(), Fields(parts.GetProperty("edge")));
        Assert.Equal(NetworkJsonReader.NodeFields.Order(), Fields(parts.GetProperty("node")));
        Assert.Equal(NetworkJsonReader.CommodityFields.Order(), Fields(parts.GetProperty("commodity")));
        Assert.Equal(NetworkJsonReader.PlaceFields.Order(), Fields(parts.GetProperty("place")));
        Assert.Equal(EventJson.EventFields.Order(), Fields(parts.GetProperty("event")));
        Assert.Equal(EventJson.OutcomeFields.Order(), Fields(parts.GetProperty("outcome")));
        Assert.Equal(EventJson.HitFields.Order(), Fields(parts.GetProperty("hit")));
    }

    [Fact]
    public void The_schema_and_the_reader_agree_on_every_kind_of_value_in_every_field()
    {
        string[] values = ["1", "-1", "0", "1.5", "\"1\"", "true", "[1]", "[-1]", "[[1]]", "{\"1\": 1}", "{\"1\": -1}"];
        (string Template, string[] Fields)[] objects =
        [
            ("{@}", NetworkJsonReader.NetworkFields),
            ("""{"edges": [{@}]}""", NetworkJsonReader.EdgeFields),
            ("""{"edges": [], "nodes": [{@}]}""", NetworkJsonReader.NodeFields),
            ("""{"edges": [{"from": 1, "to": 1}], "commodities": [{@}]}""", NetworkJsonReader.CommodityFields),
            ("""{"edges": [], "places": [{@}]}""", NetworkJsonReader.PlaceFields),
            ("""{"edges": [], "events": [{@}]}""", EventJson.EventFields),
            ("""{"edges": [], "events": [{"id": 1, "outcomes": [{@}]}]}""", EventJson.OutcomeFields),
            ("""{"edges": [], "events": [{"id": 1, "probability": 1, "hits": [{@}]}]}""", EventJson.HitFields),
        ];
        Dictionary<string, string>[] needed =
        [
            new() { ["edges"] = """[{"from": 1, "to": 1}]""" }, new() { ["from"] = "1", ["to"] = "2", ["probabilities"] = "[1]" },
            new() { ["id"] = "1", ["probabilities"] = "[1]" }, new() { ["demand"] = "1" }, new() { ["id"] = "1" },
            new() { ["id"] = "1", ["probability"] = "1", ["hits"] = "[]" }, new() { ["probability"] = "1", ["hits"] = "[]" },
            new() { ["components"] = "[]" },
        ];
        Assert.All(
            from i in Enumerable.Range(0, objects.Length)
            from field in objects[i].Fields.Append("other")
            from value in values
            let members = new Dictionary<string, string>(needed[i]) { [field] = value }
            select objects[i].Template.Replace("@", string.Join(", ", members.Select(member => $"\"{member.Key}\": {member.Value}"))),
            text =>
            {
                string refusal = Record.Exception(() => Read("n.json", text))?.Message;
                // Only the reader can know whether a terminal is a node, and whether an id is that of a component.
                bool hasRightForm = refusal is null || refusal.Contains("is not a node") || refusal.Contains("is not a component");
                Assert.True(Meets(text) == hasRightForm, $"{text}: {refusal}");
            });
    }

    private static bool Meets(string text) => Schema.Evaluate(JsonElement.Parse(text)).IsValid;

    private static IEnumerable<string> Fields(JsonElement schema) =>
        schema.GetProperty("properties").EnumerateObject().Select(field => field.Name).Order();
}
