using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Flowrel.Formats;

namespace Flowrel.Coordinator;

/// <summary>Writes and reads a result as the JSON in which it is stored and sent.</summary>
internal static class ResultJson
{
    /// <summary>Skips unknown fields, because another version of flowrel may have written the result.</summary>
    private static readonly JsonSerializerOptions Lenient = new(AnalysisJsonContext.Default.Options)
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Skip,
    };

    /// <summary>The metadata of a result or of a part of one.</summary>
    public static JsonTypeInfo<T> TypeInfo<T>() => (JsonTypeInfo<T>)Lenient.GetTypeInfo(typeof(T));

    public static byte[] ToBytes(Result result)
    {
        var bytes = new MemoryStream();
        AnalysisJson.Write(result, bytes);
        return bytes.ToArray();
    }

    /// <param name="command">The analysis that gave the result, such as <c>reliability</c>.</param>
    public static Result Read(string command, ReadOnlySpan<byte> json)
    {
        Type type = AnalysisJson.Analyses.First(analysis => analysis.Command == command).Result;
        return (Result)JsonSerializer.Deserialize(json, Lenient.GetTypeInfo(type))!;
    }
}
