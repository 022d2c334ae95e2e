namespace Flowrel.Formats;

/// <summary>Replaces a network's terminals with the nodes that <c>--source</c> and <c>--sink</c> name, by id or by label.</summary>
internal static class TerminalOptions
{
    // How many names a message lists, so that it stays short.
    private const int MaxIdsListed = 8;
    private const int MaxExamplesListed = 3;

    public static Network Apply(NetworkDraft draft, Network network)
    {
        HashSet<string> ids = [.. draft.NodeNames, .. draft.Nodes.Select(node => node.Id), .. draft.Places.Select(place => place.Node)];
        return network with
        {
            Sources = Choose("source", draft.Options.Sources, network.Sources, commodity => commodity.Sources),
            Sinks = Choose("sink", draft.Options.Sinks, network.Sinks, commodity => commodity.Sinks),
        };

        IReadOnlyList<Terminal> Choose(
            string option, IReadOnlyList<string> typed, IReadOnlyList<Terminal> fromFile, Func<Commodity, IReadOnlyList<Terminal>> own)
        {
            if (typed.Count == 0)
                return fromFile;
            if (network.Commodities.FirstOrDefault(commodity => own(commodity).Count > 0) is { } unaffected)
                draft.Note($"--{option} does not apply to the commodity {InputFile.Quote(unaffected.Name)}, which has its own {option}.");
            return [.. typed.Select(name => new Terminal(FindNode(draft, ids, option, name)))];
        }
    }

    /// <summary>The node with this id, or else the one node with this label.</summary>
    /// <param name="option">"source" or "sink".</param>
    private static string FindNode(NetworkDraft draft, HashSet<string> ids, string option, string typed)
    {
        string name = ids.Contains(typed) ? typed : NameText.Clean(typed);
        string[] labelled = [.. draft.Places.Where(place => place.Label == name).Select(place => place.Node)];
        string subject = $"the {option} {InputFile.Quote(typed)}";
        if (ids.Contains(name))
        {
            if (labelled is [var other] && other != name)
                draft.Note($"{subject} is taken as an id. The node with that label has the id {InputFile.Quote(other)}.");
            return name;
        }
        if (labelled.Length > 1)
        {
            throw draft.File.Error($"{subject} is the label of {labelled.Length} nodes. "
                + $"Give --{option} one of their ids: {InputFile.QuoteList(labelled, MaxIdsListed)}.");
        }
        if (labelled is [var only])
            return only;
        throw draft.File.Error($"{subject} is not a node of the network.{AdviceForUnknown(draft, ids, option, name)}");
    }

    private static string AdviceForUnknown(NetworkDraft draft, HashSet<string> ids, string option, string name)
    {
        IEnumerable<string> known = draft.Places.Select(place => place.Label).OfType<string>().Concat(ids);
        if (name.Split(',', StringSplitOptions.TrimEntries).All(known.Contains))
            return $" For several, repeat --{option}.";
        if (Spelling.Suggest(name, known) is { Length: > 0 } suggestion)
            return suggestion;
        return ids.Count == 0 ? "" : $" Its nodes have names such as {InputFile.QuoteList(known, MaxExamplesListed)}.";
    }
}
