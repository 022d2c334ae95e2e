namespace Flowrel;

/// <summary>An outcome as people name it: <c>quake=north</c>, <c>duct 7</c> for an only outcome, or <c>quake=none</c>.</summary>
/// <param name="Event">Its event's position in the network.</param>
/// <param name="Outcome">Null for none.</param>
internal sealed record OutcomeName(int Event, EventOutcome? Outcome)
{
    /// <summary>The most outcomes that an error lists.</summary>
    private const int MaxListed = 5;

    /// <summary>The outcome that a text names, or else null and the cause.</summary>
    public static OutcomeName? Find(string text, Network network, out string cause)
    {
        // An id may itself hold an equals sign, so the longest one that fits is taken.
        int position = -1;
        for (int i = 0; i < network.Events.Count; i++)
        {
            string id = network.Events[i].Id;
            bool fits = text == id || text.StartsWith($"{id}=", StringComparison.Ordinal);
            if (fits && (position < 0 || id.Length > network.Events[position].Id.Length))
                position = i;
        }
        if (position < 0)
        {
            cause = UnknownEvent(text.Split('=')[0], network);
            return null;
        }

        NetworkEvent named = network.Events[position];
        string? name = text == named.Id ? null : text[(named.Id.Length + 1)..];
        EventOutcome? outcome = name is null && named.Outcomes is [var only]
            ? only
            : named.Outcomes.FirstOrDefault(each => name is not null && each.Name == name);
        bool isFound = outcome is not null || name == NetworkEvent.NoOutcome;
        cause = isFound ? "" : UnknownOutcome(named, name);
        return isFound ? new(position, outcome) : null;
    }

    /// <summary>The network in which the named outcomes are certain. An event that is ruled out stays, with no outcome.</summary>
    /// <exception cref="InputException">A text names no outcome, or two name outcomes of one event.</exception>
    public static Network Given(Network network, IReadOnlyList<string> texts)
    {
        if (FaultOf(texts, network) is { } fault)
            throw new InputException($"--given {fault}");
        NetworkEvent[] events = [.. network.Events];
        foreach (string text in texts)
        {
            (int position, EventOutcome? outcome) = Find(text, network, out _)!;
            events[position] = events[position] with { Outcomes = outcome is null ? [] : [outcome with { Probability = 1 }] };
        }
        return network with { Events = events };
    }

    /// <summary>Why some texts cannot be given together, or null. It starts with the text that is at fault.</summary>
    public static string? FaultOf(IReadOnlyList<string> texts, Network network)
    {
        Dictionary<int, (string Text, EventOutcome? Outcome)> given = [];
        foreach (string text in texts)
        {
            if (Find(text ?? "", network, out string cause) is not { } named)
                return $"\"{text}\": {cause}";
            given.TryAdd(named.Event, (text!, named.Outcome));
            if (!ReferenceEquals(given[named.Event].Outcome, named.Outcome))
                return $"\"{text}\": \"{given[named.Event].Text}\" is given too, but an event has one outcome at most. Keep one.";
        }
        return null;
    }

    /// <summary>Every text that names an outcome of a network, or rules an event out.</summary>
    public static IEnumerable<string> All(Network network) => network.Events.SelectMany(cause =>
        cause.Outcomes.Select(outcome => outcome.Name).OfType<string>().Append(NetworkEvent.NoOutcome)
            .Select(name => $"{cause.Id}={name}").Concat(cause.Outcomes.Count == 1 ? [cause.Id] : []));

    /// <summary>The cause of an error for an id that no event has.</summary>
    public static string UnknownEvent(string id, Network network) => network.Events.Count == 0
        ? "the network has no events. Add them with --events, or as \"events\" in network JSON."
        : $"\"{id}\" is not an event of the network.{Spelling.Suggest(id, network.Events.Select(each => each.Id))}";

    private static string UnknownOutcome(NetworkEvent named, string? name)
    {
        string[] names = [.. named.Outcomes.Select(outcome => outcome.Name).OfType<string>()];
        string listed = string.Concat(names.Take(MaxListed).Select(each => $"{each}, ")) + (names.Length > MaxListed ? "…, " : "");
        if (named.Outcomes.Count == 0)
            return $"\"{named.Id}\" has no outcomes, so it cannot happen. Leave it out.";
        if (name is null)
            return $"\"{named.Id}\" has {named.Outcomes.Count} outcomes. Name one after an equals sign: {listed}or none.";
        string advice = names.Length == 0 ? $"Write \"{named.Id}\" alone, or \"{named.Id}=none\"." : $"Choose {listed}or none.";
        return $"\"{named.Id}\" has no outcome \"{name}\".{Spelling.Suggest(name, names)} {advice}";
    }
}
