using System.Buffers;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Flowrel.Execution;

/// <summary>
/// Turns a search into bytes for a worker of the same <see cref="Search.Version"/>, and back. Only this assembly's searches can
/// be named, so the bytes cannot make a reader build any other type.
/// </summary>
internal static class SearchCodec
{
    private static readonly Dictionary<string, Type> Kinds = typeof(Search).Assembly.GetTypes()
        .Where(type => type.IsSubclassOf(typeof(Search)) && !type.IsAbstract).ToDictionary(type => type.FullName!);

    private static readonly JsonSerializerOptions Options = new()
    {
        IgnoreReadOnlyProperties = true,
        IncludeFields = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters = { new RowsConverter(), new IntegerConverter() },
    };

    public static byte[] Encode(Search search)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(bytes))
        {
            writer.WriteStartObject();
            writer.WritePropertyName(search.GetType().FullName!);
            JsonSerializer.Serialize(writer, search, search.GetType(), Options);
            writer.WriteEndObject();
        }
        return bytes.WrittenSpan.ToArray();
    }

    public static Search Decode(ReadOnlySpan<byte> bytes)
    {
        var reader = new Utf8JsonReader(bytes);
        reader.Read();
        reader.Read();
        return (Search)JsonSerializer.Deserialize(ref reader, Kinds[reader.GetString()!], Options)!;
    }

    private sealed class RowsConverter : JsonConverter<VectorRows>
    {
        public override VectorRows Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            reader.Read();
            int width = reader.GetInt32();
            reader.Read();
            int count = reader.GetInt32();
            reader.Read();
            var rows = VectorRows.FromBytes(width, count, reader.GetBytesFromBase64());
            reader.Read();
            return rows;
        }

        public override void Write(Utf8JsonWriter writer, VectorRows value, JsonSerializerOptions options)
        {
            writer.WriteStartArray();
            writer.WriteNumberValue(value.Width);
            writer.WriteNumberValue(value.Count);
            writer.WriteBase64StringValue(value.Bytes);
            writer.WriteEndArray();
        }
    }

    private sealed class IntegerConverter : JsonConverter<BigInteger>
    {
        public override BigInteger Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new(reader.GetBytesFromBase64());

        public override void Write(Utf8JsonWriter writer, BigInteger value, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(value.ToByteArray());
    }
}
