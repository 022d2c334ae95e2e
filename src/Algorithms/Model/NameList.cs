namespace Flowrel;

/// <summary>Splits a text that lists several known names, with whatever people put between them.</summary>
/// <remarks>A name may itself hold a separator or a space, so at each place the longest known name is taken.</remarks>
internal static class NameList
{
    /// <summary>The most separators within a name that is listed with others. It keeps a long list from taking quadratic time.</summary>
    private const int MaxInnerSeparators = 8;

    private const string Separators = "+,;|&\r\n";

    /// <summary>These are more often part of a name, so they separate only where that leaves nothing but known names.</summary>
    private const string WeakSeparators = " /";

    /// <summary>The names in their order. A part that is not known is given as it stands, for the caller to refuse.</summary>
    /// <param name="resolve">Gives the known name that a text stands for, or null.</param>
    public static List<string> Split(string text, Func<string, string?> resolve)
    {
        if (resolve(text) is { } whole)
            return [whole];
        List<string> names = [];
        foreach (string part in Split(text, Separators, resolve))
        {
            List<string> words = resolve(part) is null ? Split(part, WeakSeparators, resolve) : [part];
            names.AddRange(words.Count > 0 && words.TrueForAll(word => resolve(word) is not null) ? words : [part]);
        }
        return names;
    }

    private static List<string> Split(string text, string separators, Func<string, string?> resolve)
    {
        List<int> ends = [];
        for (int i = 0; i <= text.Length; i++)
        {
            if (i == text.Length || separators.Contains(text[i], StringComparison.Ordinal))
                ends.Add(i);
        }
        List<string> parts = [];
        int first = 0;
        while (first < ends.Count)
        {
            int last = Math.Min(ends.Count - 1, first + MaxInnerSeparators);
            while (last > first && resolve(Between(first, last)) is null)
                last--;
            if (Between(first, last) is { Length: > 0 } part)
                parts.Add(resolve(part) ?? part);
            first = last + 1;
        }
        return parts;

        string Between(int from, int to) => text[(from == 0 ? 0 : ends[from - 1] + 1)..ends[to]].Trim();
    }
}
