using System.Text;
using System.Text.Json;

namespace Flowrel.Formats;

/// <summary>The fields of a JSON object whose possible fields are known. A field that is null counts as absent.</summary>
internal sealed class JsonFields
{
    private readonly string? noun;
    private readonly string[] known;

    /// <summary>Where the value of each known field is in the file. The length is 0 if the field is absent.</summary>
    private readonly (int Start, int Length, JsonTokenType Kind)[] values;

    public JsonFields(JsonPart whole, string? noun, string[] known)
    {
        Whole = whole;
        this.noun = noun;
        this.known = known;
        values = new (int, int, JsonTokenType)[known.Length];
        JsonPart? firstBadField = null;
        Utf8JsonReader reader = whole.OpenReader(JsonTokenType.StartObject, "an object, in { }");
        while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
        {
            int index = reader.ValueIsEscaped ? IndexOf(whole.ReadString(ref reader)) : IndexOf(reader.ValueSpan);
            int start = whole.Start + (int)reader.TokenStartIndex;
            bool isKnownAndNew = index >= 0 && values[index].Length == 0;
            if (!isKnownAndNew)
                firstBadField ??= whole with { Start = start, Field = whole.ReadString(ref reader), Owner = this };
            reader.Read();
            JsonPart value = whole.ReadValue(ref reader, null, null);
            if (isKnownAndNew)
                values[index] = (value.Start, value.Length, value.Kind);
        }
        // The error waits until all the fields are read, so that it can name the object by an id that comes later.
        if (firstBadField is { } bad)
            throw bad.Error(ExplainBadField(bad.Field!));
    }

    /// <summary>The object itself.</summary>
    public JsonPart Whole { get; }

    /// <summary>What messages call the object, such as <c>edge "e1"</c>.</summary>
    public string? Title
    {
        get
        {
            JsonPart? id = this["id"] ?? this["name"];
            return noun is not null && id is { Kind: JsonTokenType.String or JsonTokenType.Number } name
                ? $"{noun} {InputFile.Quote(Encoding.UTF8.GetString(name.Raw).Trim('"'))}"
                : noun;
        }
    }

    public JsonPart? this[string name]
    {
        get
        {
            int index = IndexOf(name);
            if (index < 0 || values[index] is not { Length: > 0, Kind: not JsonTokenType.Null } value)
                return null;
            return new JsonPart(Whole.File, value.Start, value.Length, value.Kind, name, this);
        }
    }

    public JsonPart Required(string field) => this[field] ?? throw Error($"\"{field}\" is missing. Add it.");

    /// <summary>An error at the line where the object starts.</summary>
    public InputException Error(string cause) => (Whole with { Owner = this }).Error(cause);

    private string ExplainBadField(string field)
    {
        if (known.Contains(field))
            return $"the field \"{field}\" is repeated. Keep one.";
        string advice = Spelling.Suggest(field, known) is { Length: > 0 } suggestion
            ? suggestion
            : $" The fields are {string.Join(", ", known)}.";
        return $"{InputFile.Quote(field)} is not a known field.{advice}";
    }

    // Array.IndexOf would compare through an interface, a dozen times for each of a million edges.
    private int IndexOf(string field)
    {
        int index = known.Length - 1;
        while (index >= 0 && known[index] != field)
            index--;
        return index;
    }

    private int IndexOf(ReadOnlySpan<byte> field)
    {
        for (int i = 0; i < known.Length; i++)
        {
            if (known[i].Length == field.Length && Ascii.Equals(field, known[i]))
                return i;
        }
        return -1;
    }
}
