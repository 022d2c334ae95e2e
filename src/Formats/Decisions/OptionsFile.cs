namespace Flowrel.Formats;

/// <summary>Reads the options files of <c>flowrel design</c>.</summary>
public static class OptionsFile
{
    private static readonly string[] FileFields = ["name", "description", "options"];
    private static readonly string[] OptionFields = ["component", "name", "price", "probabilities", "capacities"];

    /// <summary>Reads options and checks them against their network.</summary>
    /// <exception cref="InputException">Something is wrong; the message names the line.</exception>
    public static IReadOnlyList<DesignOption> Read(string path, Network network)
    {
        JsonPart root = JsonPart.Parse(InputFile.Open(path));
        DesignOption[] options = [.. root.Fields(null, FileFields).Required("options").Items().Select(ReadOption)];
        if (DesignOption.FaultOf(options, network) is { } fault)
            throw fault.ToError(root);
        return options;
    }

    private static DesignOption ReadOption(JsonPart part)
    {
        JsonFields fields = part.Fields("option", OptionFields);
        return new(
            fields.Required("component").Name(), fields.Required("name").Name(), fields.Required("price").Decimal(),
            fields.Required("probabilities").Doubles())
        {
            Capacities = fields["capacities"]?.Decimals(),
        };
    }
}
