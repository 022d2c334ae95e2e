using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>Finds the options on events that can gain nothing, so that they are left out and the user is told.</summary>
/// <remarks>Taking a component out of an event still gains where the event is given as certain.</remarks>
internal sealed class UnusedOptions
{
    private readonly Dictionary<string, double> probabilities;

    /// <summary>The outcome of each event that is given, by its id; null if the event is ruled out.</summary>
    private readonly Dictionary<string, EventOutcome?> given = [];

    /// <param name="network">As it was read, without the request's overrides.</param>
    /// <param name="outcomes">Those that the request gives, which it has checked.</param>
    public UnusedOptions(Network network, IReadOnlyList<string>? outcomes)
    {
        probabilities = network.Events.ToDictionary(
            cause => cause.Id,
            cause => ProblemEvent.Of([.. cause.Outcomes.Select(outcome => outcome.Probability)]).Probabilities[ProblemEvent.Happens]);
        foreach (OutcomeName name in (outcomes ?? []).Select(text => OutcomeName.Find(text, network, out _)).OfType<OutcomeName>())
            given[network.Events[name.Event].Id] = name.Outcome;
    }

    /// <summary>Why an option is left out, or null if it is not.</summary>
    public string? Reason(DesignOption option) => option switch
    {
        { Event: null } => null,
        _ when given.TryGetValue(option.Event, out EventOutcome? outcome) && (outcome is null || option.Probability is not null) =>
            $"--given has fixed the event \"{option.Event}\"",
        _ when option.Probability >= probabilities[option.Event] =>
            Invariant($"the probability of the event \"{option.Event}\" is only {probabilities[option.Event]:G12} without it"),
        _ => null,
    };

    /// <summary>The note that names the first option that is left out, and counts the others; null if there is none.</summary>
    public string? Note(IReadOnlyList<DesignOption> options)
    {
        int[] unused = Array.FindAll(Arrays.Range(options.Count), i => Reason(options[i]) is not null);
        if (unused is not [int first, ..])
            return null;
        string others = unused.Length == 1 ? "" : Invariant($" In all, {unused.Length:N0} options on events cannot help and are left out.");
        return Invariant($"options[{first}], \"{options[first].Name}\", is left out, because {Reason(options[first])}.{others}");
    }
}
