namespace Flowrel.Formats;

/// <summary>Reads the scenario files of <c>flowrel resilience</c>.</summary>
public static class ScenarioFile
{
    private static readonly string[] ScenarioFields = ["name", "description", "horizon", "step", "disturbances"];
    private static readonly string[] DisturbanceFields = ["name", "at", "components", "outcome", "chance", "together", "stages"];
    private static readonly string[] StageFields = ["name", "keeps", "probabilities", "duration"];
    private static readonly string[] DurationFields =
        ["distribution", "value", "mean", "shape", "scale", "mu", "sigma", "min", "max"];

    /// <summary>Reads a scenario and checks it against its network. One without a name is called after its file.</summary>
    /// <exception cref="InputException">Something is wrong; the message names the line.</exception>
    public static Scenario Read(string path, Network network)
    {
        JsonPart root = JsonPart.Parse(InputFile.Open(path));
        JsonFields fields = root.Fields(null, ScenarioFields);
        decimal horizon = fields.Required("horizon").Decimal();
        var scenario = new Scenario(horizon, [.. fields.Required("disturbances").Items().Select(ReadDisturbance)])
        {
            Name = fields["name"]?.Name() ?? Path.GetFileNameWithoutExtension(root.File.Name),
            Step = fields["step"]?.Decimal(),
        };
        if (new ScenarioRules(network).FaultOf(scenario) is { } fault)
            throw fault.ToError(root);
        return scenario;
    }

    private static Disturbance ReadDisturbance(JsonPart part)
    {
        JsonFields fields = part.Fields("disturbance", DisturbanceFields);
        JsonPart? components = fields["outcome"] is null ? fields.Required("components") : fields["components"];
        return new(
            fields.Required("at").Decimal(),
            [.. components?.Items().Select(id => id.Name()) ?? []],
            [.. fields.Required("stages").Items().Select(ReadStage)])
        {
            Chance = fields["chance"]?.Double(),
            Together = fields["together"]?.Boolean(),
            Outcome = fields["outcome"]?.Name(),
        };
    }

    private static Stage ReadStage(JsonPart part)
    {
        JsonFields fields = part.Fields("stage", StageFields);
        return new()
        {
            Name = fields["name"]?.Name(),
            Keeps = fields["keeps"]?.Decimal(),
            Probabilities = fields["probabilities"]?.Doubles(),
            Duration = fields["duration"] is { } duration ? ReadDuration(duration) : null,
        };
    }

    private static StageDuration ReadDuration(JsonPart part)
    {
        if (!part.IsObject)
            throw part.Expected("an object such as {\"distribution\": \"fixed\", \"value\": 6}");
        JsonFields fields = part.Fields("duration", DurationFields);
        return new(fields.Required("distribution").Text())
        {
            Value = fields["value"]?.Decimal(),
            Mean = fields["mean"]?.Decimal(),
            Shape = fields["shape"]?.Decimal(),
            Scale = fields["scale"]?.Decimal(),
            Mu = fields["mu"]?.Decimal(),
            Sigma = fields["sigma"]?.Decimal(),
            Min = fields["min"]?.Decimal(),
            Max = fields["max"]?.Decimal(),
        };
    }
}
