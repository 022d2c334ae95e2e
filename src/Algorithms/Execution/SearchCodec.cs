using System.Buffers;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Flowrel.Execution;

/// <summary>Turns a search into bytes for a worker of the same <see cref="Search.Version"/>, and back.</summary>
/// <remarks>
/// The bytes are JSON of the form <c>{"kind": {"member": value}}</c>, in which every name comes from a
/// <see cref="WireNameAttribute"/>. Reading refuses a kind or a member that it does not know and a member that is missing, since
/// either could change the answer. Only this assembly's searches can be named, so the bytes cannot make a reader build any other type.
/// </remarks>
internal static class SearchCodec
{
    private static readonly JsonSerializerOptions Options = new()
    {
        AllowDuplicateProperties = false,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters = { new RowsConverter() },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { UseWireNames } },
    };

    /// <summary>Every search of this assembly, by its wire name.</summary>
    public static IReadOnlyDictionary<string, Type> Kinds { get; } = typeof(Search).Assembly.GetTypes()
        .Where(type => type.IsSubclassOf(typeof(Search)) && !type.IsAbstract)
        .ToDictionary(KindOf);

    public static byte[] Encode(Search search)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(bytes))
        {
            writer.WriteStartObject();
            writer.WritePropertyName(KindOf(search.GetType()));
            JsonSerializer.Serialize(writer, search, search.GetType(), Options);
            writer.WriteEndObject();
        }
        return bytes.WrittenSpan.ToArray();
    }

    /// <exception cref="InvalidDataException">The bytes are not a search of this version.</exception>
    public static Search Decode(ReadOnlySpan<byte> bytes)
    {
        try
        {
            var reader = new Utf8JsonReader(bytes);
            Expect(ref reader, JsonTokenType.StartObject);
            Expect(ref reader, JsonTokenType.PropertyName);
            string kind = reader.GetString()!;
            if (!Kinds.TryGetValue(kind, out Type? type))
                throw new JsonException($"No search is called \"{kind}\".");
            Expect(ref reader, JsonTokenType.StartObject);
            var search = (Search)JsonSerializer.Deserialize(ref reader, type, Options)!;
            Expect(ref reader, JsonTokenType.EndObject);
            return search;
        }
        catch (JsonException error)
        {
            throw new InvalidDataException(
                $"this worker cannot read the coordinator's search. Run the same flowrel on both. {error.Message}", error);
        }
    }

    private static void Expect(ref Utf8JsonReader reader, JsonTokenType token)
    {
        if (!reader.Read() || reader.TokenType != token)
            throw new JsonException("A search is one object under the name of its kind.");
    }

    private static string KindOf(Type search) => WireName(search, search) ?? search.FullName!;

    /// <summary>Leaves out the members that are computed from others, and gives the rest their wire names.</summary>
    private static void UseWireNames(JsonTypeInfo type)
    {
        foreach (JsonPropertyInfo property in type.Properties.ToArray())
        {
            if (property.Set is null && property.AssociatedParameter is null)
            {
                type.Properties.Remove(property);
            }
            else if (WireName((MemberInfo)property.AttributeProvider!, type.Type) is { } name)
            {
                property.Name = name;
                property.IsRequired = true;
            }
        }
    }

    /// <summary>
    /// The wire name of a type or a member, or null where its C# name serves. That is so in public types, whose names never change,
    /// and in the searches of tests and benchmarks.
    /// </summary>
    private static string? WireName(MemberInfo member, Type owner)
    {
        if (owner.IsVisible || owner.Assembly != typeof(Search).Assembly)
            return null;
        return member.GetCustomAttribute<WireNameAttribute>()?.Name
            ?? throw new InvalidOperationException($"{owner.Name}: {member.Name} travels to workers, so it needs a [WireName].");
    }

    /// <summary>Writes rows as their width, their number and their bytes.</summary>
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
}
