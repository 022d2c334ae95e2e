using System.Text.Json;
using System.Text.Json.Serialization;

namespace Flowrel;

/// <summary>Reads and writes a demand as a number, or as a list where the network has commodities.</summary>
internal sealed class DemandConverter : JsonConverter<Demand>
{
    public override Demand Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        if (reader.TokenType != JsonTokenType.StartArray)
            return Demand.Of(reader.GetDecimal());
        List<decimal> amounts = [];
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
            amounts.Add(reader.GetDecimal());
        return new Demand(amounts, ByCommodity: true);
    }

    public override void Write(Utf8JsonWriter writer, Demand value, JsonSerializerOptions options) =>
        writer.WriteRawValue(value.ByCommodity ? $"[{value}]" : value.ToString(), skipInputValidation: true);
}

/// <summary>Reads and writes a basis by its name. The framework's converter of enums would slow the start.</summary>
internal sealed class BasisConverter : JsonConverter<Basis>
{
    public static string NameOf(Basis basis) => basis switch { Basis.Exact => "exact", Basis.Bounds => "bounds", _ => "samples" };

    public override Basis Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => reader.GetString() switch
    {
        "exact" => Basis.Exact,
        "bounds" => Basis.Bounds,
        "samples" => Basis.Samples,
        var other => throw new JsonException($"\"{other}\" is not a basis."),
    };

    public override void Write(Utf8JsonWriter writer, Basis value, JsonSerializerOptions options) => writer.WriteStringValue(NameOf(value));
}
