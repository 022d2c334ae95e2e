namespace Flowrel.Formats;

/// <summary>Reads a list of events, in network JSON or in a file of its own, and finds the line of a fault among them.</summary>
/// <remarks>An event either lists its <c>outcomes</c>, or has the <c>probability</c> and the <c>hits</c> of its only one.</remarks>
internal static class EventJson
{
    internal static readonly string[] EventFields = ["id", "probability", "hits", "outcomes"];
    internal static readonly string[] OutcomeFields = ["name", "probability", "hits"];
    internal static readonly string[] HitFields = ["components", "chance", "keeps"];

    public static NetworkEvent[] Read(JsonPart list) => [.. list.Items().Select(ReadEvent)];

    /// <summary>The error for a fault that <see cref="EventRules"/> found in the events of a list.</summary>
    public static InputException ToError(InputFault fault, JsonPart list)
    {
        JsonFields fields = list.Items()[(int)fault.Place[1]].Fields("event", EventFields);
        object[] place = fault.Place[2..];
        if (fields["outcomes"] is null && place is ["outcomes", 0, .. var inOutcome])
            place = inOutcome;
        InputFault inEvent = fault with { Place = place };
        return list.File.Error(inEvent.LineIn(fields.Whole), $"{fields.Title}, {inEvent.Message}");
    }

    private static NetworkEvent ReadEvent(JsonPart part)
    {
        JsonFields fields = part.Fields("event", EventFields);
        string id = fields.Required("id").Name();
        if (fields["outcomes"] is not { } outcomes)
            return new(id, [ReadOutcome(fields)]);
        if ((fields["probability"] ?? fields["hits"]) is { } stray)
            throw stray.Error($"it has both \"outcomes\" and \"{stray.Field}\". Give each outcome its own \"{stray.Field}\" instead.");
        string noun = $"{fields.Title}, outcome";
        return new(id, [.. outcomes.Items().Select(outcome => ReadOutcome(outcome.Fields(noun, OutcomeFields)))]);
    }

    private static EventOutcome ReadOutcome(JsonFields fields)
    {
        double probability = fields.Required("probability").Double();
        string noun = $"{fields.Title}, hit";
        EventHit[] hits = [.. fields.Required("hits").Items().Select(hit => ReadHit(hit.Fields(noun, HitFields)))];
        return new(probability, hits) { Name = fields["name"]?.Name() };
    }

    private static EventHit ReadHit(JsonFields fields) => new([.. fields.Required("components").Items().Select(id => id.Name())])
    {
        Chance = fields["chance"]?.Double() ?? 1,
        Keeps = fields["keeps"]?.Decimal() ?? 0,
    };
}
