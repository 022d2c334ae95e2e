namespace Flowrel.Formats;

/// <summary>Reads the options files of <c>flowrel design</c>.</summary>
public static class OptionsFile
{
    private static readonly string[] FileFields = ["name", "description", "options"];
    private static readonly string[] OptionFields = ["component", "name", "price", "probabilities", "capacities", "event", "probability"];

    /// <summary>Reads options and checks them against their network.</summary>
    /// <exception cref="InputException">Something is wrong; the message names the line.</exception>
    public static IReadOnlyList<DesignOption> Read(string path, Network network)
    {
        JsonPart root = JsonPart.Parse(InputFile.Open(path));
        DesignOption[] options = [.. root.Fields(null, FileFields).Required("options").Items().Select(ReadOption)];
        if (OptionRules.FaultOf(options, network) is { } fault)
            throw fault.ToError(root);
        return options;
    }

    private static DesignOption ReadOption(JsonPart part)
    {
        JsonFields fields = part.Fields("option", OptionFields);
        // Which fields an option on an event needs depends on its kind, which the rules find out.
        bool isOfComponent = fields["event"] is null && fields["probability"] is null;
        string? component = (isOfComponent ? fields.Required("component") : fields["component"])?.Name();
        string name = fields.Required("name").Name();
        decimal price = fields.Required("price").Decimal();
        return new(name, price, component, (isOfComponent ? fields.Required("probabilities") : fields["probabilities"])?.Doubles())
        {
            Event = fields["event"]?.Name(),
            Probability = fields["probability"]?.Double(),
            Capacities = fields["capacities"]?.Decimals(),
        };
    }
}
