using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Flowrel.Formats;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>Converts a network and a request to and from the body that a client sends, and the form that the coordinator stores.</summary>
internal static class Submission
{
    /// <summary>Leaves out settings that were not given, so that a later version need know only those that a stored job uses.</summary>
    private static readonly JsonSerializerOptions Options = new(AnalysisJsonContext.Default.Options)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>The body of <c>POST /jobs</c>.</summary>
    public static byte[] ToBody(Network network, Request request)
    {
        StoredRequest stored = ToStored(network, request);
        return [.. "{\"command\":"u8, .. JsonSerializer.SerializeToUtf8Bytes(stored.Command), .. ",\"request\":"u8,
            .. stored.Request.Span, .. ",\"network\":"u8, .. stored.Network.Span, .. "}"u8];
    }

    /// <summary>Reads the body of <c>POST /jobs</c>. No field of it can name a file.</summary>
    public static (Network Network, Request Request) FromBody(ReadOnlyMemory<byte> body)
    {
        JsonFields fields = JsonPart.Parse(new InputFile("the body", body)).Fields(null, ["command", "network", "request"]);
        string command = fields.Required("command").Text();
        Request request = ReadRequest(command, fields["request"] is { } settings ? settings.Raw : "{}"u8);
        return (NetworkFile.ReadJson(fields.Required("network").Raw.ToArray(), "network", NeedsTerminals(request)), request);
    }

    public static StoredRequest ToStored(Network network, Request request)
    {
        var text = new MemoryStream();
        NetworkFile.WriteJson(network, text);
        return new()
        {
            Command = AnalysisJson.Analyses.First(analysis => analysis.Request == request.GetType()).Command,
            Network = Payloads.Wrap(text.ToArray()),
            Request = ToJson(request),
        };
    }

    public static ByteString ToJson(Request request) =>
        Payloads.Wrap(JsonSerializer.SerializeToUtf8Bytes(request, Options.GetTypeInfo(request.GetType())));

    public static (Network Network, Request Request) Read(StoredRequest stored)
    {
        Request request = ReadRequest(stored.Command, stored.Request.Span);
        return (NetworkFile.ReadJson(stored.Network.Memory, "network", NeedsTerminals(request)), request);
    }

    /// <summary>Whether a request's network must have a source and a sink. The cases of a study may supply them.</summary>
    public static bool NeedsTerminals(Request request) => request is not StudyRequest;

    /// <summary>Reads the JSON of a request.</summary>
    /// <param name="command">The analysis, such as <c>reliability</c>.</param>
    public static Request ReadRequest(string command, ReadOnlySpan<byte> json)
    {
        JsonTypeInfo typeInfo = Options.GetTypeInfo(RequestTypeOf(command));
        JsonPart whole = JsonPart.Parse(new InputFile("request", json.ToArray()));
        // This refuses an unknown field with a better message than the serializer has: it suggests the nearest name.
        whole.Fields(null, [.. typeInfo.Properties.Select(property => property.Name)]);
        RefuseNullItems(whole);
        try
        {
            return (Request)JsonSerializer.Deserialize(whole.Raw, typeInfo)!;
        }
        catch (JsonException error)
        {
            string place = error.Path is ['$', '.', .. var field] ? $"\"{field}\"" : "it";
            throw new InputException(
                $"request: {place} is not known, lacks a field or has the wrong kind of value. "
                + $"/openapi.json describes the request of {command}.");
        }
    }

    private static Type RequestTypeOf(string command)
    {
        if (AnalysisJson.Analyses.FirstOrDefault(analysis => analysis.Command == command).Request is { } type)
            return type;
        string[] commands = [.. AnalysisJson.Analyses.Select(analysis => analysis.Command)];
        throw new InputException(
            $"{InputFile.Quote(command)} is not an analysis.{Spelling.Suggest(command, commands)} "
            + $"Choose from {string.Join(", ", commands)}.");
    }

    /// <summary>The serializer enforces nullable annotations on properties, but not on the items of a list.</summary>
    private static void RefuseNullItems(JsonPart part)
    {
        if (part.IsList)
        {
            foreach (JsonPart item in part.Items())
            {
                if (item.Kind == JsonTokenType.Null)
                    throw item.Expected("a value");
                RefuseNullItems(item);
            }
        }
        else if (part.IsObject)
        {
            foreach (JsonPart member in part.Members())
                RefuseNullItems(member);
        }
    }
}
