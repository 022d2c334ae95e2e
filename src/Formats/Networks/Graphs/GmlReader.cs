using System.Buffers;
using System.Net;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace Flowrel.Formats;

/// <summary>Reads GML (Himsolt): lists of keys, each with a number, a string in quotes or another list in brackets.</summary>
internal sealed partial class GmlReader(NetworkDraft draft)
{
    /// <summary>What NetworkX writes before the only item of a list, to tell the list from a single value.</summary>
    private const string NetworkXListMarker = "_networkx_list_start";

    private static readonly SearchValues<byte> WordEnds = SearchValues.Create(" \t\r\n[]\""u8);

    private readonly AttributedGraph graph = new(draft);
    private readonly ReadOnlyMemory<byte> text = draft.File.Text;
    private int position;
    private int keyPosition;
    private int depth;

    public static bool Recognises(string start) => GraphStart().IsMatch(start);

    public static void Read(NetworkDraft draft)
    {
        draft.CheckEdgeCount(draft.File.Text.Span.Count("edge ["u8));
        draft.UseByteOffsets();
        new GmlReader(draft).ReadFile();
    }

    [GeneratedRegex(@"\bgraph\s*\[", RegexOptions.IgnoreCase)]
    private static partial Regex GraphStart();

    /// <summary>Whether a repeated key of this role is an error, because either value could change the results.</summary>
    private static bool MustBeUnique(ColumnRole role) =>
        role is not (ColumnRole.From or ColumnRole.To or ColumnRole.Id or ColumnRole.DirectionOrType
            or ColumnRole.Label or ColumnRole.X or ColumnRole.Y or ColumnRole.State);

    private void ReadFile()
    {
        bool hasGraph = false;
        while (ReadPair(out string key, out Cell? value))
        {
            if (value is null && key.Equals("graph", StringComparison.OrdinalIgnoreCase))
            {
                if (hasGraph)
                    throw draft.Error(keyPosition, "a second graph starts here. Keep one in the file.");
                hasGraph = true;
                ReadGraph();
            }
            else if (value is null)
            {
                SkipList();
            }
        }
        if (!hasGraph)
            throw draft.File.Error("there is no `graph [` in it, so it is not GML. Give its --format.");
        graph.Finish(terminalsAreLabels: true);
    }

    private void ReadGraph()
    {
        while (ReadPair(out string key, out Cell? value))
        {
            if (value is { } cell)
            {
                ReadGraphAttribute(key, cell.Text);
            }
            else if (key.Equals("node", StringComparison.OrdinalIgnoreCase))
            {
                AttributeSet attributes = ReadAttributes(graph.NodeColumns, "id", null, out string? id, out _);
                graph.AddNode(id ?? throw draft.Error(attributes.Position, "the node has no id. Give it one."), attributes);
            }
            else if (key.Equals("edge", StringComparison.OrdinalIgnoreCase))
            {
                AttributeSet attributes = ReadAttributes(graph.EdgeColumns, "source", "target", out string? from, out string? to);
                graph.AddEdge(from, to, attributes);
            }
            else
            {
                SkipList();
            }
        }
    }

    private void ReadGraphAttribute(string key, string value)
    {
        graph.SetGraphAttribute(key, value);
        if (!key.Equals("directed", StringComparison.OrdinalIgnoreCase))
            return;
        if (value is not ("0" or "1"))
            throw draft.Error(keyPosition, "directed must be 0 or 1.");
        graph.Directed = value == "1";
    }

    /// <summary>
    /// Reads the list of a node or edge. The keys that the format itself defines, which are a node's id or an edge's two ends, are
    /// returned apart from the attributes.
    /// </summary>
    private AttributeSet ReadAttributes(
        ColumnRecogniser columns, string firstKey, string? secondKey, out string? first, out string? second)
    {
        var attributes = new AttributeSet(keyPosition);
        bool isNode = secondKey is null;
        Dictionary<Column, StringBuilder>? lists = null;
        first = null;
        second = null;
        while (ReadPair(out string key, out Cell? value))
        {
            if (value is not { } cell)
                SkipList(key == "graphics" && isNode ? attributes : null);
            else if (key == firstKey)
                first = first is null ? cell.Text : throw Repeated(key);
            else if (key == secondKey)
                second = second is null ? cell.Text : throw Repeated(key);
            else if (columns.Find(key) is not { } column || cell.Text == NetworkXListMarker)
                continue;
            else if (column.Role is ColumnRole.Probabilities or ColumnRole.Capacities)
                AppendToList(column, cell.Text);
            else if (MustBeUnique(column.Role) && attributes[column.Role]?.Column == column)
                throw Repeated(key);
            else
                attributes.Set(column, cell);
        }
        foreach ((Column column, StringBuilder list) in lists ?? [])
            attributes.Set(column, new Cell(list.ToString()));
        return attributes;

        // NetworkX writes a list by repeating its key for each item.
        void AppendToList(Column column, string item)
        {
            lists ??= [];
            ref StringBuilder? list = ref CollectionsMarshal.GetValueRefOrAddDefault(lists, column, out _);
            list ??= new();
            list.Append(item).Append(' ');
        }
    }

    /// <summary>Moves past the list that has just opened.</summary>
    /// <param name="node">Receives the list's x and y, if the list is that node's graphics.</param>
    private void SkipList(AttributeSet? node = null)
    {
        while (ReadPair(out string key, out Cell? value))
        {
            if (value is not { } cell)
                SkipList();
            else if (key is "x" or "y")
                node?.Set(graph.NodeColumns.Find(key), cell);
        }
    }

    /// <summary>Reads a key and its value, which is null where a list opens. Returns false at the end of the current list.</summary>
    private bool ReadPair(out string key, out Cell? value)
    {
        ReadOnlySpan<byte> rest = SkipSpaceAndComments();
        if (rest is [] or [(byte)']', ..])
        {
            CloseList(atEndOfFile: rest.IsEmpty);
            key = "";
            value = null;
            return false;
        }
        keyPosition = position;
        key = ReadWord(rest);
        if (key is "" || !(char.IsLetter(key[0]) || key[0] == '_'))
            throw draft.Error(keyPosition, $"a key must come here, not {InputFile.Quote(key is "" ? $"{(char)rest[0]}" : key)}. "
                + "Look just before it for a missing value or quote.");
        value = ReadValue(key);
        return true;
    }

    /// <summary>The end of the file closes the outermost list, and a bracket closes any other.</summary>
    private void CloseList(bool atEndOfFile)
    {
        if (atEndOfFile && depth != 0)
            throw draft.Error(position, "the file ends inside a list. Close every [, and check that it is whole.");
        if (!atEndOfFile && depth == 0)
            throw draft.Error(position, "this ] closes no list. Remove it.");
        if (!atEndOfFile)
            position++;
        depth--;
    }

    /// <summary>Reads a string or a number. If a list opens instead, it enters the list and returns null.</summary>
    private Cell? ReadValue(string key)
    {
        ReadOnlySpan<byte> rest = SkipSpaceAndComments();
        if (rest is [(byte)'[', ..])
        {
            position++;
            depth++;
            if (depth > InputFile.MaxDepth)
                throw draft.Error(keyPosition, $"the lists are nested deeper than the limit of {InputFile.MaxDepth} levels. Flatten them.");
            return null;
        }
        if (rest is [(byte)'"', .. var quoted])
        {
            int length = quoted.IndexOf((byte)'"');
            if (length < 0)
                throw draft.Error(position, "a quote is not closed. Close it.");
            position += length + 2;
            return new Cell(WebUtility.HtmlDecode(Encoding.UTF8.GetString(quoted[..length])));
        }
        string word = ReadWord(rest);
        if (word is "")
            throw draft.Error(keyPosition, $"{InputFile.Quote(key)} has no value. Give it one.");
        return new Cell(word, IsNumber: true);
    }

    private string ReadWord(ReadOnlySpan<byte> rest)
    {
        int end = rest.IndexOfAny(WordEnds);
        int length = end < 0 ? rest.Length : end;
        position += length;
        return Encoding.UTF8.GetString(rest[..length]);
    }

    /// <summary>Moves to the next token, and returns the text from there on.</summary>
    private ReadOnlySpan<byte> SkipSpaceAndComments()
    {
        ReadOnlySpan<byte> rest = text.Span[position..].TrimStart(" \t\r\n"u8);
        while (rest is [(byte)'#', ..])
        {
            int lineEnd = rest.IndexOfAny("\r\n"u8);
            rest = lineEnd < 0 ? [] : rest[lineEnd..].TrimStart(" \t\r\n"u8);
        }
        position = text.Length - rest.Length;
        return rest;
    }

    private InputException Repeated(string key) => draft.Error(keyPosition, $"{InputFile.Quote(key)} is repeated. Keep one.");
}
