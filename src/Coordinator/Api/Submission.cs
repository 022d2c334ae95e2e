using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Flowrel.Formats;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>A network and a request, as they travel to the coordinator and as it stores them.</summary>
internal static class Submission
{
    // Settings that were not given are left out, so a stored job names only those that it needs a later version to know.
    private static readonly JsonSerializerOptions Options = new(AnalysisJsonContext.Default.Options)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>The body of <c>POST /jobs</c>.</summary>
    public static byte[] ToBody(Network network, Request request)
    {
        StoredRequest parts = Store(network, request);
        return [.. "{\"command\":"u8, .. JsonSerializer.SerializeToUtf8Bytes(parts.Command), .. ",\"request\":"u8,
            .. parts.Request.Span, .. ",\"network\":"u8, .. parts.Network.Span, .. "}"u8];
    }

    /// <summary>Reads the body of <c>POST /jobs</c>. No field of it can name a file.</summary>
    public static (Network Network, Request Request) FromBody(ReadOnlyMemory<byte> body)
    {
        JsonFields fields = JsonPart.Parse(new InputFile("the body", body)).Fields(null, ["command", "network", "request"]);
        Request request = ReadRequest(fields.Required("command").Text(), fields["request"] is { } settings ? settings.Raw : "{}"u8);
        return (NetworkFile.ReadJson(fields.Required("network").Raw.ToArray(), "network"), request);
    }

    public static StoredRequest Store(Network network, Request request)
    {
        var text = new MemoryStream();
        NetworkFile.WriteJson(network, text);
        return new()
        {
            Command = AnalysisJson.Analyses.First(analysis => analysis.Request == request.GetType()).Command,
            Network = Payloads.Wrap(text.ToArray()),
            Request = Store(request),
        };
    }

    public static ByteString Store(Request request) =>
        Payloads.Wrap(JsonSerializer.SerializeToUtf8Bytes(request, Options.GetTypeInfo(request.GetType())));

    public static (Network Network, Request Request) Read(StoredRequest stored) =>
        (NetworkFile.ReadJson(stored.Network.Memory, "network"), ReadRequest(stored.Command, stored.Request.Span));

    /// <summary>Reads the settings of an analysis, which is named as its command is.</summary>
    public static Request ReadRequest(string command, ReadOnlySpan<byte> json)
    {
        string[] commands = [.. AnalysisJson.Analyses.Select(analysis => analysis.Command)];
        Type type = AnalysisJson.Analyses.FirstOrDefault(analysis => analysis.Command == command).Request ?? throw new InputException(
            $"{InputFile.Quote(command)} is not an analysis.{Spelling.Suggest(command, commands)} "
            + $"Choose from {string.Join(", ", commands)}.");
        JsonTypeInfo shape = Options.GetTypeInfo(type);
        JsonPart whole = JsonPart.Parse(new InputFile("request", json.ToArray()));
        whole.Fields(null, [.. shape.Properties.Select(property => property.Name)]);
        CheckLists(whole);
        try
        {
            return (Request)JsonSerializer.Deserialize(whole.Raw, shape)!;
        }
        catch (JsonException error)
        {
            string place = error.Path is ['$', '.', .. var field] ? $"\"{field}\"" : "it";
            throw new InputException(
                $"request: {place} is not known, lacks a field or has the wrong kind of value. "
                + $"/openapi.json describes the request of {command}.");
        }
    }

    private static void CheckLists(JsonPart part)
    {
        foreach (JsonPart inner in part.IsList ? part.Items() : part.IsObject ? part.Members() : [])
            CheckLists(part.IsList && inner.Kind == JsonTokenType.Null ? throw inner.Expected("a value") : inner);
    }
}
