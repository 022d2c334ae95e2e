namespace Flowrel.Formats;

/// <summary>Reads a list of events, in network JSON or in a file of its own, and finds the line of a fault among them.</summary>
/// <remarks>An event either lists its <c>outcomes</c>, or has the <c>probability</c> and the <c>hits</c> of its only one.</remarks>
/// <param name="needsComponents">If not, hits and their components may be left out, since an <c>srlg</c> column can supply them.</param>
internal sealed class EventJson(bool needsComponents)
{
    internal static readonly string[] EventFields = ["id", "probability", "hits", "outcomes"];
    internal static readonly string[] OutcomeFields = ["name", "probability", "hits"];
    internal static readonly string[] HitFields = ["components", "chance", "keeps"];

    private static readonly string[] FileFields = ["name", "description", "events", "$schema"];

    /// <summary>Reads the list that network JSON has.</summary>
    public static DeclaredEvents ReadOwn(JsonPart list) => new EventJson(needsComponents: true).Read(list);

    /// <summary>Reads a file that holds an object with a list of events, or the list alone.</summary>
    public static DeclaredEvents ReadFile(InputFile file)
    {
        JsonPart root = JsonPart.Parse(file);
        JsonPart list = root.IsList ? root with { Field = "events" } : root.Fields(null, FileFields).Required("events");
        return new EventJson(needsComponents: false).Read(list);
    }

    private static InputException ToError(InputFault fault, JsonPart list)
    {
        JsonFields fields = list.Items()[(int)fault.Place[1]].Fields("event", EventFields);
        object[] place = fault.Place[2..];
        if (fields["outcomes"] is null && place is ["outcomes", 0, .. var inOutcome])
            place = inOutcome;
        InputFault inEvent = fault with { Place = place };
        return list.File.Error(inEvent.LineIn(fields.Whole), $"{fields.Title}, {inEvent.Message}");
    }

    private DeclaredEvents Read(JsonPart list) => new(list.File, [.. list.Items().Select(ReadEvent)], fault => ToError(fault, list));

    private NetworkEvent ReadEvent(JsonPart part)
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

    private EventOutcome ReadOutcome(JsonFields fields)
    {
        double probability = fields.Required("probability").Double();
        string noun = $"{fields.Title}, hit";
        EventHit[] hits = [.. ItemsOf(fields, "hits").Select(hit => ReadHit(hit.Fields(noun, HitFields)))];
        return new(probability, hits) { Name = fields["name"]?.Name() };
    }

    private EventHit ReadHit(JsonFields fields) => new([.. ItemsOf(fields, "components").Select(id => id.Name())])
    {
        Chance = fields["chance"]?.Double() ?? 1,
        Keeps = fields["keeps"]?.Decimal() ?? 0,
    };

    private List<JsonPart> ItemsOf(JsonFields fields, string field) =>
        needsComponents ? fields.Required(field).Items() : fields[field]?.Items() ?? [];
}
