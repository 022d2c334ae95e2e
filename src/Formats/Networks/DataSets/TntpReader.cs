using System.Text.RegularExpressions;
using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>
/// Reads the <c>_net.tntp</c> files of the Transportation Networks collection: metadata, then a directed link on each line. The
/// nodes below the first through node are zones, where trips may start and end but through which none may pass.
/// </summary>
internal sealed partial class TntpReader(NetworkDraft draft)
{
    /// <summary>Far more than any file has. It bounds the memory that a very long comment can take.</summary>
    private const int MaxColumns = 100;

    /// <summary>The columns of a file in which no comment names them.</summary>
    private static readonly string[] UsualColumns =
        ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"];

    private string[] columns = UsualColumns;
    private (int LineNumber, long Count)? declaredLinks;
    private long firstThroughNode = 1;
    private int? capacityColumn;
    private int? wordsInFirstLink;

    public static bool Recognises(string start) => MetadataLine().IsMatch(start);

    public static void Read(NetworkDraft draft) => new TntpReader(draft).ReadFile();

    [GeneratedRegex(@"^[ \t]*<(NUMBER OF \w+|END OF METADATA)>", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex MetadataLine();

    private void ReadFile()
    {
        foreach ((int number, string text) in draft.File.Lines())
        {
            if (text[0] == '~')
                ReadComment(text);
            else if (text[0] == '<')
                ReadMetadata(number, text);
            else
                ReadLink(number, text);
        }
        if (draft.Edges.Count == 0)
            throw draft.File.Error("it has no links. If this is not TNTP, give --format.");
        if (declaredLinks is { } declared && declared.Count != draft.Edges.Count)
            throw draft.Error(declared.LineNumber, $"it declares {declared.Count} links, and the file has {draft.Edges.Count}. "
                + "Check that it is whole, or correct the count.");
    }

    private void ReadLink(int number, string text)
    {
        if (text.StartsWith("Origin", StringComparison.OrdinalIgnoreCase) || text.StartsWith("node", StringComparison.OrdinalIgnoreCase))
            throw draft.Error(number, "this file holds trips or coordinates, not links. Give the one whose name ends in _net.tntp.");
        string[] aroundSemicolon = text.Split(';', 2);
        var line = DataLine.Split(draft, number, aroundSemicolon[0]);
        if (line.Count == 0)
            return;
        capacityColumn ??= FindCapacityColumn();
        wordsInFirstLink ??= line.Count;
        bool holdsTwoLinks = aroundSemicolon is [_, var after] && after.TrimStart() is [>= '0' and <= '9', ..];
        // Only a word after the capacity shows that the capacity itself was not cut short.
        if (holdsTwoLinks || line.Count < Math.Min(wordsInFirstLink.Value, capacityColumn.Value + 2))
            throw line.Error("the line is cut short, or holds two links. Give each link a whole line.");
        var edge = new Edge(
            draft.NextEdgeId, line.Node(0, "the first node"), line.Node(1, "the second node"),
            [line.Number(capacityColumn.Value, "the capacity")], [], Directed: true);
        draft.Add(number, edge);
        DeclareIfZone(number, edge.From, line.WholeNumber(0, "the first node"));
        DeclareIfZone(number, edge.To, line.WholeNumber(1, "the second node"));
    }

    private void DeclareIfZone(int lineNumber, string node, long nodeNumber)
    {
        if (nodeNumber > 0 && nodeNumber < firstThroughNode && !draft.HasPlace(node))
            draft.Add(lineNumber, new Place(node) { Through = false });
    }

    /// <summary>Takes the names of the columns from a comment above the links, if that is what it holds.</summary>
    private void ReadComment(string text)
    {
        char separator = text.Contains('\t', StringComparison.Ordinal) ? '\t' : ' ';
        string[] names = text[1..].Split(separator, MaxColumns, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        if (names.Length > 2 && NameText.Key(names[0]) is "initnode" or "from" or "tail" && draft.Edges.Count == 0)
            columns = names;
    }

    private void ReadMetadata(int number, string text)
    {
        int nameEnd = text.IndexOf('>', StringComparison.Ordinal);
        if (nameEnd < 0)
            throw draft.Error(number, "a name of metadata has no closing >. Add it.");
        var value = DataLine.Split(draft, number, text[(nameEnd + 1)..]);
        switch (NameText.Key(text[..nameEnd]))
        {
            case "firstthrunode" or "firstthroughnode":
                if (draft.Edges.Count > 0)
                    throw value.Error("metadata must come before the links. Move it up.");
                firstThroughNode = value.WholeNumber(0, "the first through node");
                break;
            case "numberoflinks":
                long count = value.WholeNumber(0, "the number of links");
                if (count > Network.MostComponents)
                    throw value.Error(Invariant($"the limit is {Network.MostComponents:N0} links. Study a part of the network."));
                declaredLinks = (number, count);
                break;
        }
    }

    private int FindCapacityColumn()
    {
        string wanted = NameText.Key(draft.Options.Capacity ?? "capacity");
        int index = Array.FindIndex(columns, name => NameText.Key(name.Split('(')[0]) == wanted || NameText.Key(name) == wanted);
        if (index >= 0)
            return index;
        if (draft.Options.Capacity is null)
            return Array.IndexOf(UsualColumns, "capacity");
        throw draft.File.Error($"there is no column {InputFile.Quote(draft.Options.Capacity)}. "
            + $"Give --capacity one of: {string.Join(", ", columns.Where(name => name != ";"))}.");
    }
}
