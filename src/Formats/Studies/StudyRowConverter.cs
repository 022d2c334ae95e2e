using System.Text.Json;
using System.Text.Json.Serialization;
using Flowrel.Analyses;

namespace Flowrel.Formats;

/// <summary>Reads and writes a study's row as one object: what the case changed, and beside that the fields of its answer.</summary>
/// <remarks>Where both have a field, as with a demand that was then scaled, the answer's stands.</remarks>
internal sealed class StudyRowConverter : JsonConverter<StudyRow>
{
    private const string ErrorField = "error";

    public override StudyRow Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var fields = JsonElement.ParseValue(ref reader);
        var change = new StudyCase
        {
            Name = Text(CaseField.CaseName.Name),
            Source = Text(CaseField.Source.Name),
            Sink = Text(CaseField.Sink.Name),
            Without = Text(CaseField.Without.Name),
            Given = Text(CaseField.Given.Name),
            Availability = Number(CaseField.Availability.Name),
            Budget = Number(CaseField.Budget.Name),
        };
        if (fields.TryGetProperty("target", out _))
            return new(change) { Guarantee = fields.Deserialize(RowJsonContext.Default.GuaranteeResult) };
        change = change with { Scale = Number(CaseField.Scale.Name) };
        if (Text(ErrorField) is { } error)
            return new(change with { Demand = Number(CaseField.Demand.Name) }) { Error = error };
        if (fields.TryGetProperty("lolp", out _))
            return new(change) { Adequacy = fields.Deserialize(RowJsonContext.Default.AdequacyResult) };
        return new(change) { Reliability = fields.Deserialize(RowJsonContext.Default.ReliabilityLevel) };

        string? Text(string name) => fields.TryGetProperty(name, out JsonElement field) ? field.GetString() : null;

        decimal? Number(string name) => fields.TryGetProperty(name, out JsonElement field) ? field.GetDecimal() : null;
    }

    public override void Write(Utf8JsonWriter writer, StudyRow value, JsonSerializerOptions options) => Write(writer, value);

    public static void Write(Utf8JsonWriter writer, StudyRow row)
    {
        JsonElement answer = AnswerOf(row);
        writer.WriteStartObject();
        foreach (CaseField field in CaseField.All)
        {
            object? change = field.Of(row.Case);
            if (change is string text)
                writer.WriteString(field.Name, text);
            else if (change is decimal number && (row.Error is not null || !answer.TryGetProperty(field.Name, out _)))
                writer.WriteNumber(field.Name, Decimals.Trim(number));
        }
        if (row.Error is { } error)
        {
            writer.WriteString(ErrorField, error);
        }
        else
        {
            // A case is not timed, so that its row is the same on every run.
            foreach (JsonProperty field in answer.EnumerateObject())
            {
                if (!field.NameEquals("seconds"))
                    field.WriteTo(writer);
            }
        }
        writer.WriteEndObject();
    }

    /// <summary>The fields of a row's answer, under the names that the analysis itself gives them. Undefined if it has an error.</summary>
    private static JsonElement AnswerOf(StudyRow row) => row switch
    {
        { Reliability: { } level } => JsonSerializer.SerializeToElement(level, RowJsonContext.Default.ReliabilityLevel),
        { Adequacy: { } adequacy } => JsonSerializer.SerializeToElement(adequacy, RowJsonContext.Default.AdequacyResult),
        { Guarantee: { } guarantee } => JsonSerializer.SerializeToElement(guarantee, RowJsonContext.Default.GuaranteeResult),
        _ => default,
    };
}
