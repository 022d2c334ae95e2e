using System.Globalization;
using System.Text;
using System.Text.Json;
using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>
/// One value in a user's JSON file. It is only a range of the file's bytes and is parsed on demand, so no tree is built for a
/// large file. Every accessor throws an <see cref="InputException"/> that names the file, line, owner and field.
/// </summary>
/// <param name="Field">The field that holds it, or that holds the list it is in.</param>
/// <param name="Owner">The object that has that field.</param>
internal readonly record struct JsonPart(InputFile File, int Start, int Length, JsonTokenType Kind, string? Field, JsonFields? Owner)
{
    /// <summary>Allows the comments and trailing commas of a file that is written by hand.</summary>
    internal static readonly JsonReaderOptions Lenient = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = InputFile.MaxDepth,
    };

    public int Line => File.LineAt(Start);

    public bool IsList => Kind == JsonTokenType.StartArray;

    public bool IsObject => Kind == JsonTokenType.StartObject;

    /// <summary>The value's text as the file has it, with any quotes and escapes.</summary>
    public ReadOnlySpan<byte> Raw => File.Text.Span.Slice(Start, Length);

    /// <summary>Checks the syntax of a whole file and gives its one value. Comments and trailing commas are allowed.</summary>
    public static JsonPart Parse(InputFile file)
    {
        ReadOnlySpan<byte> text = file.Text.Span;
        if (text.Trim(" \t\r\n"u8).IsEmpty)
            throw file.Error("the file is empty. It should hold a JSON object.");
        var reader = new Utf8JsonReader(text, Lenient);
        try
        {
            if (!reader.Read())
                throw file.Error("the file holds only comments. It should hold a JSON object.");
            JsonPart root = new JsonPart(file, 0, text.Length, JsonTokenType.None, null, null).ReadValue(ref reader, null, null);
            // Reading on makes the parser refuse anything that follows the value.
            reader.Read();
            return root;
        }
        catch (JsonException error)
        {
            throw JsonSyntaxErrors.Explain(file, error, reader.CurrentDepth);
        }
    }

    /// <summary>An error at this value's line, which starts with the name of its owner.</summary>
    public InputException Error(string cause) => File.Error(Line, Owner?.Title is { } title ? $"{title}: {cause}" : cause);

    /// <summary>The fields of an object. One that is unknown or repeated is an error.</summary>
    /// <param name="noun">What messages call the object, such as <c>edge</c>; its id or name is added. Null for the whole file.</param>
    public JsonFields Fields(string? noun, string[] known) => new(this, noun, known);

    /// <summary>The members of an object whose keys are data, in file order. Each has its key as its <see cref="Field"/>.</summary>
    public List<JsonPart> Members()
    {
        Utf8JsonReader reader = OpenReader(JsonTokenType.StartObject, "an object, in { }");
        List<JsonPart> members = [];
        while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
        {
            if (members.Count == Network.MostComponents)
                throw TooMany(Network.MostComponents);
            string key = ReadString(ref reader);
            reader.Read();
            members.Add(ReadValue(ref reader, key, Owner));
        }
        return members;
    }

    /// <summary>The items of a list.</summary>
    public List<JsonPart> Items(int maxItems = Network.MostComponents)
    {
        Utf8JsonReader reader = OpenReader(JsonTokenType.StartArray, "a list, in [ ]");
        List<JsonPart> items = [];
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            if (items.Count == maxItems)
                throw TooMany(maxItems);
            items.Add(ReadValue(ref reader, Field, Owner));
        }
        return items;
    }

    public string Text()
    {
        if (Kind == JsonTokenType.String && Raw is [_, .. var plain, _] && !plain.Contains((byte)'\\'))
            return Encoding.UTF8.GetString(plain);
        Utf8JsonReader reader = OpenReader(JsonTokenType.String, "text, in quotes");
        return ReadString(ref reader);
    }

    /// <summary>An id, which is text or a number: <c>1</c>, <c>1.0</c> and <c>"1"</c> are the same.</summary>
    public string Name()
    {
        if (Kind == JsonTokenType.String)
            return Text();
        if (Kind != JsonTokenType.Number)
            throw Expected("text or a number");
        string written = Encoding.UTF8.GetString(Raw);
        return Raw.ContainsAny(".eE"u8) && ExactDecimal.TryParse(written, out decimal number) && decimal.IsInteger(number)
            ? Numbers.Exact(number)
            : written;
    }

    public bool Boolean() => Kind switch
    {
        JsonTokenType.True => true,
        JsonTokenType.False => false,
        _ => throw Expected("true or false"),
    };

    /// <summary>An exact number. One that would have to be rounded is an error.</summary>
    public decimal Decimal()
    {
        if (Kind != JsonTokenType.Number)
            throw Expected("a number");
        string written = Encoding.UTF8.GetString(Raw);
        return ExactDecimal.TryParse(written, out decimal number)
            ? number
            : throw Error($"{InputFile.Quote(written)} in \"{Field}\" {ExactDecimal.TooLong}");
    }

    public double Double()
    {
        if (Kind != JsonTokenType.Number)
            throw Expected("a number");
        double number = double.Parse(Raw, NumberStyles.Float, CultureInfo.InvariantCulture);
        if (number == 0)
            return DecimalProbability.KeptFromZero(number, Encoding.UTF8.GetString(Raw));
        return double.IsFinite(number) ? number : throw Expected("a number below 1e308");
    }

    /// <summary>A list of exact numbers, no longer than a component's states may be.</summary>
    public decimal[] Decimals()
    {
        List<JsonPart> items = Items(Network.MostStates);
        decimal[] numbers = new decimal[items.Count];
        for (int i = 0; i < numbers.Length; i++)
            numbers[i] = items[i].Decimal();
        return numbers;
    }

    /// <summary>A list of numbers, no longer than a component's states may be.</summary>
    public double[] Doubles()
    {
        List<JsonPart> items = Items(Network.MostStates);
        double[] numbers = new double[items.Count];
        for (int i = 0; i < numbers.Length; i++)
            numbers[i] = items[i].Double();
        return numbers;
    }

    /// <summary>The error for a value of the wrong kind.</summary>
    public InputException Expected(string wanted)
    {
        string found = Kind switch
        {
            JsonTokenType.StartArray => "a list",
            JsonTokenType.StartObject => "an object",
            JsonTokenType.String => $"the text {InputFile.Quote(Encoding.UTF8.GetString(Raw[1..^1]))}",
            _ => InputFile.Quote(Encoding.UTF8.GetString(Raw))[1..^1],
        };
        return Error($"{(Field is null ? "the file" : InputFile.Quote(Field))} has {found} where it needs {wanted}.");
    }

    /// <summary>A reader at this value's first token. It is an error if the value is not of this kind.</summary>
    internal Utf8JsonReader OpenReader(JsonTokenType kind, string wanted)
    {
        if (Kind != kind)
            throw Expected(wanted);
        var reader = new Utf8JsonReader(Raw, Lenient);
        reader.Read();
        return reader;
    }

    /// <summary>The current value of a reader from <see cref="OpenReader"/>. The reader moves to the end of that value.</summary>
    internal JsonPart ReadValue(ref Utf8JsonReader reader, string? field, JsonFields? owner)
    {
        int first = (int)reader.TokenStartIndex;
        JsonTokenType kind = reader.TokenType;
        reader.Skip();
        return new JsonPart(File, Start + first, (int)reader.BytesConsumed - first, kind, field, owner);
    }

    /// <summary>The current string or key of a reader from <see cref="OpenReader"/>, with its escapes undone.</summary>
    internal string ReadString(ref Utf8JsonReader reader)
    {
        try
        {
            return reader.GetString()!;
        }
        catch (InvalidOperationException)
        {
            throw File.Error(
                File.LineAt(Start + (int)reader.TokenStartIndex), "a \\u escape is half of a character. Write the character itself.");
        }
    }

    private InputException TooMany(int maxItems) =>
        Error(Invariant($"\"{Field}\" has more than {maxItems:N0} entries, which is the limit. Group or remove some."));
}
