using static System.FormattableString;

namespace Flowrel;

/// <summary>The rules that a network's events obey.</summary>
internal static class EventRules
{
    /// <summary>How far past 1 the outcomes may sum. It lets through the rounding of a program that has normalised them.</summary>
    private const double SumTolerance = 1e-9;

    /// <summary>The first thing that is wrong with the events of a network whose components are right, or null.</summary>
    public static InputFault? FaultOf(Network network)
    {
        if (network.Events is null)
            return InputFault.Missing("events");
        if (network.Events.Count == 0)
            return null;
        HashSet<string> components = [.. network.Components().Select(component => component.Id)];
        HashSet<string> ids = [];
        return InputFault.Among("events", network.Events, (cause, _) => cause switch
        {
            { Id: null or "" } => InputFault.Missing("id"),
            { Outcomes: null } => InputFault.Missing("outcomes"),
            _ when !ids.Add(cause.Id) => InputFault.In("id", $"\"{cause.Id}\" is repeated. Give every event an id of its own."),
            _ => OutcomesFault(cause, components, network) ?? SumFault(cause),
        });
    }

    private static InputFault? OutcomesFault(NetworkEvent cause, HashSet<string> components, Network network)
    {
        HashSet<string> names = [];
        return InputFault.Among("outcomes", cause.Outcomes, (outcome, _) => outcome switch
        {
            { Hits: null } => InputFault.Missing("hits"),
            { Probability: not (>= 0 and <= 1) } => OutOfRange("probability", outcome.Probability),
            { Name: NetworkEvent.NoOutcome } =>
                InputFault.In("name", $"\"{NetworkEvent.NoOutcome}\" means that the event does not happen. Choose another name."),
            { Name: { } name } when !names.Add(name) =>
                InputFault.In("name", $"\"{cause.Id}\" already has an outcome \"{name}\". Give each a name of its own."),
            _ => InputFault.Among("hits", outcome.Hits, (hit, _) => HitFault(hit, components, network)),
        });
    }

    private static InputFault? HitFault(EventHit hit, HashSet<string> components, Network network)
    {
        HashSet<string> listed = [];
        return hit switch
        {
            { Components: null } => InputFault.Missing("components"),
            { Chance: not (>= 0 and <= 1) } => OutOfRange("chance", hit.Chance),
            { Keeps: < 0 or > 1 } => OutOfRange("keeps", hit.Keeps),
            _ => InputFault.Among("components", hit.Components, (id, _) => id switch
            {
                _ when !components.Contains(id) => InputFault.Unknown(id, network),
                _ when !listed.Add(id) => new InputFault([], $"\"{id}\" is repeated. List it once."),
                _ => null,
            }),
        };
    }

    private static InputFault? SumFault(NetworkEvent cause)
    {
        double sum = cause.Outcomes.Sum(outcome => outcome.Probability);
        return sum <= 1 + SumTolerance ? null : InputFault.In("outcomes", Invariant(
            $"the outcomes of \"{cause.Id}\" have probabilities that sum to {sum:G10}. At most one happens, so they cannot sum past 1."));
    }

    private static InputFault OutOfRange(string field, IFormattable value) =>
        InputFault.In(field, Invariant($"it is {value}. Give a number from 0 to 1."));
}
