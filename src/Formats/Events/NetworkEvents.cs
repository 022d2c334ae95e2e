namespace Flowrel.Formats;

/// <summary>Gives a network the events of its own file and of further files, checks them, and notes those that can do nothing.</summary>
internal static class NetworkEvents
{
    /// <summary>How many names a note lists, so that it stays short.</summary>
    private const int MaxNamesListed = 5;

    /// <param name="network">The draft's network, whose components have been checked.</param>
    public static Network Add(Network network, NetworkDraft draft)
    {
        ReadOptions options = draft.Options;
        if (draft.Events is { } list)
        {
            DeclaredEvents own = EventJson.ReadOwn(list);
            Check(own, network, fileOfEvent: []);
            network = network with { Events = own.Events };
            NoteIdleHits(own.Events, network, draft.Note);
        }
        InputFile[] files = [.. options.Events.Select(path => options.OpenEvents?.Invoke(path) ?? InputFile.Open(path, options.Encoding))];
        return files.Length == 0 ? network : AddFiles(network, files, options, new RiskGroups(draft));
    }

    /// <param name="groups">The events that the network's own file names for its components, or null if it is not at hand.</param>
    public static Network AddFiles(Network network, InputFile[] files, ReadOptions options, RiskGroups? groups)
    {
        Dictionary<string, string> fileOfEvent = [];
        foreach (NetworkEvent own in network.Events)
            fileOfEvent[own.Id] = "the network";
        DeclaredEvents[] declared = Array.ConvertAll(files, file => EventsFile.Read(file, network, options));
        foreach (DeclaredEvents each in declared)
            Check(each, network, fileOfEvent);

        Network added = network with { Events = [.. declared.SelectMany(each => each.Events)] };
        Dictionary<string, NetworkEvent> joined = (groups?.Join(added) ?? added.Events).ToDictionary(cause => cause.Id);
        foreach (DeclaredEvents each in declared)
        {
            NetworkEvent[] events = Array.ConvertAll(each.Events, cause => joined[cause.Id]);
            NoteIdleHits(events, network, text => options.Notes?.Invoke($"{each.File.Name}: {text}"));
            network = network with { Events = [.. network.Events, .. events.Select(WithoutEmptyHits)] };
        }
        return network;
    }

    /// <param name="fileOfEvent">Where each earlier event was declared. These events are added to it.</param>
    private static void Check(DeclaredEvents declared, Network network, Dictionary<string, string> fileOfEvent)
    {
        InputFault? fault = EventRules.FaultOf(network with { Events = declared.Events })
            ?? InputFault.Among("events", declared.Events, (cause, _) => fileOfEvent.TryAdd(cause.Id, declared.File.Name)
                ? null
                : InputFault.In("id", $"\"{cause.Id}\" is already an event of {fileOfEvent[cause.Id]}. Keep one, or rename it."));
        if (fault is not null)
            throw declared.ToError(fault);
    }

    private static NetworkEvent WithoutEmptyHits(NetworkEvent cause) => cause with
    {
        Outcomes = [.. cause.Outcomes.Select(outcome => outcome with { Hits = [.. outcome.Hits.Where(hit => hit.Components.Count > 0)] })],
    };

    private static void NoteIdleHits(NetworkEvent[] events, Network network, Action<string> note)
    {
        const string Advice = "List the components, or name the event in their \"srlg\" column.";
        ILookup<bool, NetworkEvent> byHitting =
            events.Where(cause => cause.Outcomes.Count > 0).ToLookup(cause => cause.ComponentIds().Any());
        Note("these events hit nothing", byHitting[false].Select(cause => cause.Id), Advice);
        IEnumerable<NetworkEvent> withEmptyHit =
            byHitting[true].Where(cause => cause.Outcomes.SelectMany(outcome => outcome.Hits).Any(hit => hit.Components.Count == 0));
        Note("these events have a hit with no component, which does nothing", withEmptyHit.Select(cause => cause.Id), Advice);

        HashSet<string> hit = [.. events.SelectMany(cause => cause.ComponentIds())];
        IEnumerable<Component> fixedOnes = network.Components().Where(each => each.Capacities is [> 0] && hit.Contains(each.Id));
        Note("a hit changes nothing for these components, because their only state is their lowest", fixedOnes.Select(each => each.Id),
            "Give each a state of capacity 0, with the probability 0.");

        void Note(string what, IEnumerable<string> found, string advice)
        {
            if (found.ToList() is not [_, ..] names)
                return;
            string rest = names.Count > MaxNamesListed ? $" and {Numbers.Count(names.Count - MaxNamesListed)} more" : "";
            note($"{what}: {InputFile.QuoteList(names, MaxNamesListed)}{rest}. {advice}");
        }
    }
}
