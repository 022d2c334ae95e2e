using System.Text.RegularExpressions;
using Fastenshtein;

namespace Flowrel.Formats;

/// <summary>What a column of a series holds.</summary>
internal enum SeriesRole
{
    Label,
    Scale,
    Demand,
    Hours,
    Sink,
    Component,
}

/// <summary>One way to read a column of a series.</summary>
/// <param name="Name">The id of a sink or a component, the name of a label, or else the role's own word.</param>
internal sealed record SeriesMeaning(SeriesRole Role, string Name)
{
    public bool IsId => Role is SeriesRole.Sink or SeriesRole.Component;

    /// <summary>The heading that can be read in no other way.</summary>
    public string WithPrefix => $"{Prefix}:{Name}";

    public string Prefix =>
        Role switch { SeriesRole.Label => "label", SeriesRole.Sink => "sink", SeriesRole.Component => "component", _ => "series" };

    public string Description => Role switch
    {
        SeriesRole.Sink => $"the limit of the sink {InputFile.Quote(Name)}",
        SeriesRole.Component => $"the capacity of the component {InputFile.Quote(Name)}",
        _ => $"the period's {Name}",
    };
}

/// <summary>The names that the columns of a series may have for one network, and the names that are probably meant for them.</summary>
internal sealed partial class SeriesNames
{
    public static readonly SeriesMeaning Scale = new(SeriesRole.Scale, "scale"), Demand = new(SeriesRole.Demand, "demand");

    // One edit turns a shorter name into too many unrelated ones, and so do two edits a name shorter than the second.
    private const int ShortestWithOneEdit = 3, ShortestWithTwoEdits = 7;

    private static readonly SeriesMeaning[] OwnWords = [Scale, Demand, new(SeriesRole.Hours, "hours")];

    /// <summary>Words that head the labels of a period. They are never taken for a mistake, however near to another name.</summary>
    private static readonly HashSet<string> LabelWords =
    [
        "hour", "hr", "h", "he", "minute", "min", "second", "time", "t", "timestamp", "datetime", "date", "day", "weekday", "week", "month",
        "quarter", "season", "year", "period", "step", "interval", "block", "slot", "start", "end", "from", "to", "utc", "index", "row",
        "n", "no", "nr", "id", "name", "label", "case", "scenario", "note", "notes", "comment", "unnamed", "datum", "zeit", "stunde",
        "heure", "jour", "hora", "fecha",
    ];

    /// <summary>Words beside which a number or a letter is probably the id of a sink or a component.</summary>
    private static readonly HashSet<string> PlaceWords =
        ["bus", "node", "junction", "zone", "area", "sink", "load", "edge", "line", "link", "pipe", "component"];

    private readonly Network network;
    private readonly SeriesMeaning[] ids;
    private readonly ILookup<string, SeriesMeaning> idsInAnyCase;
    private readonly ILookup<string, SeriesMeaning> sinksByLabel;

    public SeriesNames(Network network)
    {
        this.network = network;
        HashSet<string> sinks = [.. network.Sinks.Select(sink => sink.Node)];
        ids =
        [
            .. sinks.Select(sink => new SeriesMeaning(SeriesRole.Sink, sink)),
            .. network.Components().Select(component => new SeriesMeaning(SeriesRole.Component, component.Id)),
        ];
        idsInAnyCase = ids.ToLookup(id => NameText.Clean(id.Name), StringComparer.OrdinalIgnoreCase);
        sinksByLabel = network.Places.Where(place => place.Label is not null && sinks.Contains(place.Node)).ToLookup(
            place => NameText.Clean(place.Label!),
            place => new SeriesMeaning(SeriesRole.Sink, place.Node),
            StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>Whether a heading is a usual one for labels, such as <c>hour</c> or <c>Day of year</c>.</summary>
    public static bool IsUsualLabel(string heading) =>
        WordsOf(heading) is [var first, ..] && LabelWords.Contains(first) && !Digits().IsMatch(InputTable.WithoutUnit(heading));

    /// <summary>Whether a text is just one of the words that head labels. A title may start with one too.</summary>
    public static bool IsLabelWord(string text) => LabelWords.Contains(InputTable.KeyOf(text));

    /// <summary>Whether two names differ only in their digits, as those of a family do.</summary>
    public static bool DifferInDigits(string a, string b) =>
        Digits().Replace(NameText.Key(a), "0") == Digits().Replace(NameText.Key(b), "0");

    /// <summary>The prefix of a heading such as <c>sink:town</c> in lower case, and the name after it; or null if it has none.</summary>
    public static (string Prefix, string Name)? SplitPrefix(string heading) =>
        Prefixed().Match(heading) is { Success: true } match ? (match.Groups[1].Value.ToLowerInvariant(), match.Groups[2].Value) : null;

    /// <summary>Every way to read a heading: none for a name that is not known, and several for one that needs a prefix.</summary>
    public SeriesMeaning[] Meanings(string heading)
    {
        SeriesMeaning[] prefixed = SplitPrefix(heading) switch
        {
            null => [],
            ("label", var label) => [new(SeriesRole.Label, label)],
            var (prefix, name) => Find(name, meaning => meaning.Prefix == prefix),
        };
        return prefixed.Length > 0 ? prefixed : Find(heading, _ => true);
    }

    /// <summary>A sentence, with a leading space, that offers the nearest names that may follow a prefix; empty if none is near.</summary>
    public string Suggest(string prefix, string name) =>
        Spelling.Suggest(name, OwnWords.Concat(ids).Where(meaning => meaning.Prefix == prefix).Select(meaning => meaning.Name));

    /// <summary>Whether a heading names a node. That is a mistake where the node is neither a sink nor a component.</summary>
    public bool IsNode(string heading) => network.NodeNames().Contains(InputTable.WithoutUnit(heading), StringComparer.OrdinalIgnoreCase);

    /// <summary>The name that an unknown heading was probably meant for, or null.</summary>
    /// <param name="taken">What other columns hold. <c>wind speed</c> is no mistake beside <c>wind</c>.</param>
    public SeriesMeaning? NearMiss(string heading, IReadOnlySet<SeriesMeaning> taken)
    {
        string key = InputTable.KeyOf(heading);
        string[] words = WordsOf(heading);
        return OwnWords.Where(word => !taken.Contains(word)).Concat(ids)
            .Where(meaning => IsMisspelling(key, NameText.Key(meaning.Name)) || (!taken.Contains(meaning) && IsPartOfHeading(meaning)))
            .MinBy(meaning => Levenshtein.Distance(key, NameText.Key(meaning.Name)));

        // As in "wind_mw" and "Bus 101". A word of one letter is more often a unit than a name, and a number may be anything.
        bool IsPartOfHeading(SeriesMeaning meaning)
        {
            string[] part = WordsOf(meaning.Name);
            bool isTelling = part is [var only] && (only.Length == 1 || char.IsDigit(only[0]))
                ? Array.Exists(words, PlaceWords.Contains)
                : part.Length > 0;
            return isTelling && words.AsSpan().IndexOf(part) >= 0;
        }
    }

    private static bool IsMisspelling(string typed, string known)
    {
        if (typed.Length == 0 || known.Length == 0)
            return false;
        if (typed == known || (char.IsLetter(typed[0]) && DifferInDigits(typed, known)))
            return true;
        int longer = Math.Max(typed.Length, known.Length);
        int allowed = longer >= ShortestWithTwoEdits ? 2 : 1;
        bool isShortNumber = known.Length < ShortestWithOneEdit && known.All(char.IsDigit);
        if (longer < ShortestWithOneEdit || isShortNumber || Math.Abs(typed.Length - known.Length) > allowed)
            return false;
        int edits = Levenshtein.Distance(typed, known);
        // Two letters that have changed places count as two edits, but are one slip.
        return edits <= allowed || (edits == 2 && typed.Order().SequenceEqual(known.Order()));
    }

    private static string[] WordsOf(string name) => [.. Word().Matches(name).Select(word => word.Value.ToLowerInvariant())];

    [GeneratedRegex(@"^(sink|component|series|label)\s*:\s*(.+)$", RegexOptions.IgnoreCase)]
    private static partial Regex Prefixed();

    [GeneratedRegex(@"\p{L}+|\d+")]
    private static partial Regex Word();

    [GeneratedRegex(@"\d+")]
    private static partial Regex Digits();

    /// <summary>The ids that fit best count: as typed, then in another case, then without a unit, then by a sink's label.</summary>
    private SeriesMeaning[] Find(string name, Func<SeriesMeaning, bool> isWanted)
    {
        string bare = InputTable.WithoutUnit(name);
        IEnumerable<SeriesMeaning>[] closestFirst =
        [
            AsTyped(name), idsInAnyCase[name], AsTyped(bare), idsInAnyCase[bare], sinksByLabel[name], sinksByLabel[bare],
        ];
        SeriesMeaning[] found = closestFirst.Select(matches => matches.Where(isWanted).ToArray()).FirstOrDefault(any => any.Length > 0, []);
        return [.. found, .. OwnWords.Where(word => word.Name == InputTable.KeyOf(name) && isWanted(word))];

        IEnumerable<SeriesMeaning> AsTyped(string text) => idsInAnyCase[text].Where(id => NameText.Clean(id.Name) == text);
    }
}
