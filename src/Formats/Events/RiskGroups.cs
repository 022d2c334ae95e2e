namespace Flowrel.Formats;

/// <summary>A value under <c>srlg</c>, which names the events that hit an edge or a node.</summary>
/// <param name="Edge">The edge's index in the draft, since its id may still change. Null for a node.</param>
internal sealed record RiskGroupCell(AttributeSet Attributes, AttributeValue Value, int? Edge, string? Node = null);

/// <summary>Makes events hit the components that name them under <c>srlg</c>: their shared-risk link groups.</summary>
/// <remarks>
/// A cell names an event, and so all its outcomes, or one outcome as <c>quake=north</c>. An outcome's hits that list no component are for
/// its group. If it has none, the group gets a plain hit. What the events' file says of a component itself goes before either.
/// </remarks>
internal sealed class RiskGroups(NetworkDraft draft)
{
    /// <summary>What people and programs write for an edge that is in no group, as <see cref="NameText.Key"/> gives it.</summary>
    private static readonly string[] NoGroup = ["", "none", "na", "nan", "null"];

    private readonly AttributeParser parser = new(draft, () => DecimalMarks.Point);

    /// <summary>The network's events with the hits on their groups.</summary>
    public NetworkEvent[] Join(Network network)
    {
        Dictionary<string, Group> groups = [];
        foreach (NetworkEvent cause in network.Events)
        {
            foreach (string name in cause.Outcomes.Select(outcome => outcome.Name).OfType<string>())
                groups[$"{cause.Id}={name}"] = new(cause.Id, name);
        }
        foreach (NetworkEvent cause in network.Events)
            groups[cause.Id] = new(cause.Id, Outcome: null);
        HashSet<string> unreliable = [.. network.Nodes.Select(node => node.Id)];
        ILookup<string, Member> members = draft.RiskGroups
            .SelectMany(cell => GroupsIn(cell, groups).Select(group => new Member(group, ComponentOf(cell, unreliable))))
            .ToLookup(member => member.Group.Event);
        return [.. network.Events.Select(cause => WithMembers(cause, members[cause.Id]))];
    }

    private static NetworkEvent WithMembers(NetworkEvent cause, IEnumerable<Member> members)
    {
        HashSet<string> listedAnywhere = [.. cause.ComponentIds()];
        return cause with { Outcomes = [.. cause.Outcomes.Select(outcome => outcome with { Hits = HitsOf(outcome) })] };

        IReadOnlyList<EventHit> HitsOf(EventOutcome outcome)
        {
            bool hasGroupHit = outcome.Hits.Any(hit => hit.Components.Count == 0);
            // An outcome that only lists components is taken to have left out those that the event's other outcomes list.
            bool takesListed = hasGroupHit || outcome.Hits.Count == 0;
            string[] added =
            [
                .. members.Where(member => member.Group.Outcome is { } name
                        ? name == outcome.Name
                        : takesListed || !listedAnywhere.Contains(member.Component))
                    .Select(member => member.Component).Except(outcome.Hits.SelectMany(hit => hit.Components)),
            ];
            if (added.Length == 0)
                return outcome.Hits;
            return hasGroupHit
                ? [.. outcome.Hits.Select(hit => hit.Components.Count == 0 ? hit with { Components = added } : hit)]
                : [.. outcome.Hits, new EventHit(added)];
        }
    }

    private IEnumerable<Group> GroupsIn(RiskGroupCell cell, Dictionary<string, Group> groups)
    {
        string text = CsvText.FromCell(cell.Value.Text);
        foreach (string name in NameCell.Split(text, groups.ContainsKey))
        {
            if (groups.TryGetValue(name, out Group? group))
            {
                yield return group;
            }
            else if (!NoGroup.Contains(NameText.Key(name)) || name.StartsWith('#'))
            {
                string advice = Spelling.Suggest(name, groups.Keys) is { Length: > 0 } suggestion
                    ? suggestion
                    : " Give its probability there.";
                string subject = name == text ? "which" : $"and {InputFile.Quote(name)}";
                string files = string.Join(" or ", draft.Options.Events.Select(InputFile.NameOf));
                throw parser.Error(cell.Attributes, cell.Value, $"{subject} is not an event of {files}.{advice}");
            }
        }
    }

    private string ComponentOf(RiskGroupCell cell, HashSet<string> unreliable)
    {
        if (cell.Edge is { } edge)
            return draft.Edges[edge].Id;
        return unreliable.Contains(cell.Node!) ? cell.Node! : throw parser.Error(
            cell.Attributes, cell.Value, $"but the node {InputFile.Quote(cell.Node)} cannot fail. Give it an availability, even of 1.");
    }

    /// <param name="Outcome">Null for every outcome of the event.</param>
    private sealed record Group(string Event, string? Outcome);

    private sealed record Member(Group Group, string Component);
}
