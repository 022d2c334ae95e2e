using System.Text.RegularExpressions;
using Fastenshtein;

namespace Flowrel.Formats;

/// <summary>
/// Recognises headers and attribute names, whatever their case, spacing, unit or usual synonym. It remembers the names that it was
/// asked about, so that it can point out those which were probably meant to be read.
/// </summary>
/// <param name="inGraph">Whether the names are a graph's attributes, and not a table's headers.</param>
internal sealed partial class ColumnRecogniser(ReadOptions options, bool inGraph = false)
{
    /// <summary>The rank of <c>edge</c> among the synonyms of <c>id</c>. From there on, a column may hold mere descriptions.</summary>
    public const int FirstDescriptiveIdRank = 9;

    /// <summary>Bounds the memory that a file with ever new attribute names can take.</summary>
    private const int MaxNamesRemembered = 10_000;

    /// <summary>Longer text is not a header, and is not worth matching.</summary>
    private const int MaxHeaderLength = 200;

    /// <summary>The most edits by which a name is taken for a misspelling. Two cover a pair of swapped letters.</summary>
    private const int MaxSpellingDistance = 2;

    /// <summary>How many names a message lists, so that it stays short.</summary>
    private const int MaxNamesListed = 12;

    /// <summary>The names of each role, as <see cref="NameText.Key"/> writes them. A name's rank is its position in its list.</summary>
    private static readonly Dictionary<string, (ColumnRole Role, int Rank)> Synonyms = new (ColumnRole Role, string Names)[]
    {
        (ColumnRole.From, "from fromnode frombus fromid fromnodeid source sourcenode sourceid fbus initnode startnode origin tail src "
            + "node1 nodea bus1 upstream upstreamnode start u"),
        (ColumnRole.To, "to tonode tobus toid tonodeid target targetnode targetid tbus termnode endnode destination head dst dest "
            + "node2 nodeb bus2 downstream downstreamnode sink end v"),
        (ColumnRole.Id, "id uid edgeid linkid arcid pipeid lineid branchid componentid edge link arc pipe line branch component name"),
        (ColumnRole.Directed, "directed isdirected oneway"),
        (ColumnRole.DirectionOrType, "direction type"),
        (ColumnRole.Cost, "cost unitcost"),
        (ColumnRole.Unlimited, "unlimited"),
        (ColumnRole.Through, "through"),
        (ColumnRole.FromThrough, "fromthrough"),
        (ColumnRole.ToThrough, "tothrough"),
        (ColumnRole.Capacity, "capacity cap maxcapacity maxflow maximumflow"),
        (ColumnRole.Capacities, "capacities"),
        (ColumnRole.Probabilities, "probabilities"),
        (ColumnRole.Probability, "probability prob"),
        (ColumnRole.Availability, "availability avail reliability"),
        (ColumnRole.Unavailability, "unavailability unreliability failureprobability probabilityoffailure pfail forcedoutagerate"),
        (ColumnRole.Mttf, "mttf meantimetofailure"),
        (ColumnRole.Mttr, "mttr meantimetorepair"),
        (ColumnRole.OutageRate, "permoutrate"),
        (ColumnRole.OutageHours, "duration"),
        (ColumnRole.Label, "label"),
        (ColumnRole.X, "longitude lon lng long x"),
        (ColumnRole.Y, "latitude lat y"),
    }.SelectMany(row => row.Names.Split(' ').Select((name, rank) => KeyValuePair.Create(name, (row.Role, rank)))).ToDictionary();

    private static readonly string[] SpellCheckedNames =
        ["capacity", "availability", "probability", "probabilities", "directed", "unlimited"];

    /// <summary>Names whose meaning is too uncertain to read. Each gets its advice if no other column has its role.</summary>
    private static readonly (string Names, ColumnRole Role, string Advice)[] AmbiguousNames =
    [
        ("mtbf meantimebetweenfailures", ColumnRole.Mttf, "If it leaves out the time of repair, name it \"mttf\"."),
        ("failurerate outagerate", ColumnRole.Mttf, "Give 1 over it as \"mttf\", with \"mttr\" beside it."),
        ("bidirectional twoway bothways undirected directional", ColumnRole.Directed, "Give true or false as \"directed\"."),
    ];

    private readonly Dictionary<string, Column?> seen = [];
    private readonly string? capacityOptionKey = options.Capacity is { } name ? NameText.Key(name) : null;

    /// <summary>Whether any name so far holds a capacity or a list of capacities.</summary>
    public bool HasCapacity { get; private set; }

    private string Noun => inGraph ? "attribute" : "column";

    /// <summary>The column that a header names, or null if flowrel has no use for it.</summary>
    public Column? Find(string header)
    {
        if (seen.TryGetValue(header, out Column? column))
            return column;
        column = header.Length > MaxHeaderLength ? null : Recognise(header);
        HasCapacity |= column?.Role is ColumnRole.Capacity or ColumnRole.Capacities;
        if (seen.Count < MaxNamesRemembered)
            seen[header] = column;
        return column;
    }

    /// <summary>
    /// Refuses a <c>--capacity</c> that names no column, and notes the unused names that may have been meant to be read. Call it
    /// once all the names have been seen.
    /// </summary>
    public void ReviewUnusedNames(NetworkDraft draft)
    {
        draft.HasCapacities = HasCapacity;
        string[] unused =
            [.. seen.Where(pair => pair.Value is null && pair.Key.Length is > 0 and <= MaxHeaderLength).Select(pair => pair.Key)];
        if (options.Capacity is { } wanted && !Has(ColumnRole.Capacity))
        {
            string advice = Spelling.Suggest(wanted, seen.Keys);
            if (advice == "" && unused.Length > 0)
                advice = $" It has {List(unused)}.";
            throw draft.File.Error($"no edge has the {Noun} {InputFile.Quote(wanted)} that --capacity names.{advice}");
        }
        foreach (string header in unused)
            NoteIfMisspeltOrAmbiguous(draft, header);
        NoteUnreadRiskGroups(draft);
        if (!HasCapacity && (CapacityCandidates() ?? OtherCandidates(unused)) is { } candidates)
            draft.Note($"no {Noun} is named \"capacity\", so capacities are 0, 1, … To use another, give --capacity: {candidates}.");
    }

    /// <summary>Notes a name such as <c>srlg</c> that was seen although there is no file of events.</summary>
    public void NoteUnreadRiskGroups(NetworkDraft draft)
    {
        if (seen.Keys.FirstOrDefault(header => seen[header] is null && NamesRiskGroups(header)) is { } unread)
        {
            draft.Note($"the {Noun} {InputFile.Quote(unread)} is not read, so its groups do not fail together. "
                + "Give their probabilities with --events FILE: a table with the columns \"event\" and \"probability\".");
        }
    }

    /// <summary>The unused names that sound like a capacity, listed for a message; null if there are none.</summary>
    public string? CapacityCandidates()
    {
        string[] names = [.. seen.Where(pair => pair.Value is null && LikeCapacity().IsMatch(pair.Key)).Select(pair => pair.Key)];
        return names.Length > 0 ? List(names) : null;
    }

    private static string List(string[] names) => InputFile.QuoteList(names, MaxNamesListed);

    private static bool NamesRiskGroups(string header) =>
        header.Length <= MaxHeaderLength && RiskGroupsName().IsMatch(NameText.Key(BracketedUnit().Replace(header, "")));

    private bool Has(ColumnRole role) => seen.Values.Any(column => column?.Role == role);

    /// <summary>The unused names that may hold capacities although they do not sound like it, listed for a message, or null.</summary>
    private string? OtherCandidates(string[] unused)
    {
        if (Has(ColumnRole.State) || Has(ColumnRole.Probabilities))
            return null;
        // Any column of a table is offered. Graphs from maps have too many attributes for that.
        string[] names = Array.FindAll(unused, name => inGraph ? name == "weight" : !NamesRiskGroups(name));
        return names.Length > 0 ? List(names) : null;
    }

    private void NoteIfMisspeltOrAmbiguous(NetworkDraft draft, string header)
    {
        string key = NameText.Key(BracketedUnit().Replace(header, ""));
        if (!Synonyms.ContainsKey(key)
            && Array.Find(SpellCheckedNames, name => Levenshtein.Distance(name, key) <= MaxSpellingDistance) is { } meant)
        {
            draft.Note($"the {Noun} {InputFile.Quote(header)} is not read. Did you mean \"{meant}\"?");
        }
        foreach ((string names, ColumnRole role, string advice) in AmbiguousNames)
        {
            if (names.Split(' ').Contains(key) && !Has(role))
                draft.Note($"the {Noun} {InputFile.Quote(header)} is not read. {advice}");
        }
    }

    private Column? Recognise(string header)
    {
        Match brackets = BracketedUnit().Match(header);
        string key = NameText.Key(header);
        string keyWithoutUnit = NameText.Key(header.Remove(brackets.Index, brackets.Length));
        string unit = header.Contains('%', StringComparison.Ordinal) ? "%" : NameText.Key(brackets.Value);
        if (CapacityOptionRank(header, key, keyWithoutUnit) is { } rank)
            return new Column(header, ColumnRole.Capacity, rank, unit);
        if (StateName().Match(key) is { Success: true } state)
            return new Column(header, ColumnRole.State, int.Parse(state.Groups[1].ValueSpan, provider: null), unit);
        if (options.Events.Count > 0 && NamesRiskGroups(header))
            return new Column(header, ColumnRole.RiskGroups, 0, unit);
        // In a graph of streets, a street that is not one-way is already two directed edges.
        if (inGraph && keyWithoutUnit == "oneway")
            return null;
        if (!Synonyms.TryGetValue(keyWithoutUnit, out (ColumnRole Role, int Rank) known))
        {
            if (NameWithUnit().Match(keyWithoutUnit) is not { Success: true } parts)
                return null;
            known = Synonyms[parts.Groups[1].Value];
            unit = parts.Groups[2].Value;
        }
        // Once --capacity names a column, no other holds capacities.
        if (capacityOptionKey is not null && known.Role is ColumnRole.Capacity or ColumnRole.Capacities)
            return null;
        return new Column(header, known.Role, known.Rank, unit is "pct" or "percent" ? "%" : unit);
    }

    /// <summary>How well a header matches <c>--capacity</c>: 0 exactly, 1 in its letters and digits, 2 but for its unit, or null.</summary>
    private int? CapacityOptionRank(string header, string key, string keyWithoutUnit)
    {
        if (header == options.Capacity)
            return 0;
        if (string.IsNullOrEmpty(capacityOptionKey))
            return null;
        if (key == capacityOptionKey)
            return 1;
        return keyWithoutUnit == capacityOptionKey ? 2 : null;
    }

    [GeneratedRegex(@"[(\[][^()\[\]]*[)\]]\s*$")]
    private static partial Regex BracketedUnit();

    [GeneratedRegex(@"^(?:p|prob|probability)([0-9]{1,4})\z")]
    private static partial Regex StateName();

    [GeneratedRegex(@"^(?:srlg|sharedrisk(?:link)?group)(?:s|ids?|names?|[0-9]+)?\z")]
    private static partial Regex RiskGroupsName();

    /// <summary>A key that ends in a unit with no brackets round it, as that of <c>capacity_mw</c> does.</summary>
    [GeneratedRegex(
        @"^(capacity|availability|probability|mttf|mttr)(?:in)?"
        + @"([kmg](?:w|va|bps)|m3?[shd]|lp?s|gpm|mgd|vehh|vph|pct|percent|h|hrs?|hours|days|years)\z")]
    private static partial Regex NameWithUnit();

    [GeneratedRegex("^cap|capac|kapaz|rating|^rate_?a$|bandwidth|speed|throughput", RegexOptions.IgnoreCase)]
    private static partial Regex LikeCapacity();
}
