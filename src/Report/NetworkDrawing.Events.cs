using System.Numerics;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The same layout as a map of events: which components share each, or what the given outcomes hit.</summary>
internal sealed partial class NetworkDrawing
{
    /// <summary>The letters of an event that may hit more components would bury the map. It is still lit up from its row.</summary>
    public const int MaxLetteredComponents = 12;

    /// <summary>The most letters in the tag of one component.</summary>
    private const int MaxLetters = 3;

    /// <summary>Draws which components share events. This is called once and in place of <see cref="Draw"/>.</summary>
    public Markup DrawEvents(EventList events)
    {
        MarkObstacles();
        List<Markup> labels = [.. TerminalLabels()];
        ListedEvent[] lettered = [.. events.Mapped.Where(cause => cause.Components.Length <= MaxLetteredComponents)];
        (Markup Leader, Markup Tag)[] tags = [.. lettered.SelectMany(cause => cause.Components).Distinct().Select(Tag)];
        labels.AddRange(OtherLabels([]));
        return PlainMap("shared", "The network, with the components that events may hit", Exposed,
            $"{tags.Select(tag => tag.Leader)}{tags.Select(tag => tag.Tag)}{labels}");

        (string Style, string Remark)? Exposed(string id)
        {
            if (events.On(id) is not [var first, ..] causes)
                return null;
            IEnumerable<string> lights = causes.Where(cause => cause.Place < Tables.MaxRanked).Select(cause => $" v{cause.Place}");
            string named = string.Join(", ", causes.Take(Words.MaxListed).Select(cause => cause.Event.Id));
            string rest = causes.Length > Words.MaxListed ? $" and {causes.Length - Words.MaxListed} more" : "";
            return ($"exposed{(first.Letter is null ? "" : " leading")}{string.Concat(lights)}", $"may be hit by {named}{rest}");
        }

        (Markup Leader, Markup Tag) Tag(string id)
        {
            string letters = string.Concat(events.On(id).Intersect(lettered).Take(MaxLetters).Select(cause => cause.Letter));
            return Mark(id, Symbols.HalfSizeOfTag(letters), at => Symbols.Tag(at, letters));
        }
    }

    /// <summary>Draws what the given outcomes hit. This is called once and in place of <see cref="Draw"/>.</summary>
    public Markup DrawHits(GivenHit[] hits)
    {
        MarkObstacles();
        Dictionary<string, GivenHit> byId = hits.ToDictionary(hit => hit.Component.Id);
        List<Markup> labels = [.. TerminalLabels(), .. OtherLabels([.. hits.Take(EventList.MaxLeading).Select(hit => hit.Component.Id)])];
        return PlainMap("hits", "The network, with its components weighted by their chance of being hit", Hit, $"{labels}");

        (string Style, string Remark)? Hit(string id) => byId.TryGetValue(id, out GivenHit? hit)
            ? ($"hit c{hit.Class}{(hit.IsPartial ? " partial" : "")}", $"hit with a chance of {Words.Chance(hit.Chance)}")
            : null;
    }

    /// <summary>The network in plain lines, with some components drawn over them.</summary>
    /// <param name="look">Gives a component's classes in the style sheet and the end of its tooltip, or null to leave it plain.</param>
    private Markup PlainMap(string style, string description, Func<string, (string Style, string Remark)?> look, Markup overlay)
    {
        return $"""
            <svg class="{style}{(IsDense ? " dense" : "")}" viewBox="0 0 {width} {height}" role="img" aria-label="{description}">
            <path class="link" d="{curves.Where(curve => look(curve.Edge.Id) is null).Select(curve => curve.Path())}"/>
            {curves.Select(MarkedLine)}{graph.Nodes.OrderBy(Extent).Select(MarkedNode)}{overlay}</svg>
            """;

        Markup MarkedLine(EdgeCurve curve)
        {
            if (look(curve.Edge.Id) is not { } own)
                return default;
            Edge edge = curve.Edge with { From = graph.Original(curve.Edge.From), To = graph.Original(curve.Edge.To) };
            string tooltip = $"{edge.Id}: {names.Location(edge)}, {own.Remark}";
            return $"""<path class="{own.Style}" d="{curve.Path()}"><title>{tooltip}</title></path>""";
        }

        Markup MarkedNode(string node)
        {
            if (!graph.CanFail(node) || look(node) is not { } own)
                return NodeMark(node);
            Complex at = points[node];
            Markup ring = $"""<circle class="{own.Style}" cx="{at.Real}" cy="{at.Imaginary}" r="{Extent(node) - 1}"/>""";
            return Html($"<g><title>{names.Node(node)}, {own.Remark}</title>{ring}{NodeMark(node)}</g>");
        }
    }
}
