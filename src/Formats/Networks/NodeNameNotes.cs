namespace Flowrel.Formats;

/// <summary>
/// Notes node names that look mistyped. In a file that does not declare its nodes, a second spelling of a name makes a second node
/// without any error.
/// </summary>
internal static class NodeNameNotes
{
    /// <summary>How far the full-width forms of East Asian keyboards lie above their ASCII characters.</summary>
    private const int FullWidthOffset = 'Ａ' - 'A';

    public static void Give(NetworkDraft draft)
    {
        if (draft.Options.Notes is null)
            return;
        NoteFirstSimilarPair(draft);
        if (draft.NodeNames.Contains(""))
            draft.Note("an end of an edge is \"\", which is read as the name of a node.");
        if (draft.Nodes.Find(node => !draft.NodeNames.Contains(node.Id)) is { } untouched)
            draft.Note(
                $"no edge touches the unreliable node {InputFile.Quote(untouched.Id)}.{Spelling.Suggest(untouched.Id, draft.NodeNames)}");
    }

    /// <summary>Notes two names that differ only in case, spacing, a final point or width, unless the file declares both.</summary>
    private static void NoteFirstSimilarPair(NetworkDraft draft)
    {
        var firstSpellings = new Dictionary<string, string>(draft.NodeNames.Count, StringComparer.OrdinalIgnoreCase);
        foreach (string name in draft.NodeNames)
        {
            string plain = NameText.Clean(name).TrimEnd('.');
            if (plain.AsSpan().ContainsAnyInRange('！', '～'))
                plain = string.Concat(plain.Select(letter => letter is >= '！' and <= '～' ? (char)(letter - FullWidthOffset) : letter));
            if (firstSpellings.TryAdd(plain, name))
                continue;
            string first = firstSpellings[plain];
            if (!draft.HasPlace(name) || !draft.HasPlace(first))
            {
                draft.Note(
                    $"{InputFile.Quote(first)} and {InputFile.Quote(name)} are read as two nodes. If they are one, write them alike.");
                return;
            }
        }
    }
}
