namespace Flowrel.Formats;

/// <summary>Reads a cell that lists known names, as people type it or as a program prints a list.</summary>
internal static class NameCell
{
    /// <summary>The names in their order. One that is not known is given too, for the caller to refuse.</summary>
    public static List<string> Split(string text, Func<string, bool> isKnown)
    {
        bool isPrintedList = (text is ['[', .., ']'] or ['(', .., ')'] or ['{', .., '}']) && !isKnown(text);
        return NameList.Split(isPrintedList ? text[1..^1] : text, Resolve);

        string? Resolve(string name)
        {
            if (isKnown(name))
                return name;
            string bare = name is ['"', .., '"'] or ['\'', .., '\''] ? name[1..^1] : name;
            // A program that holds a column as floating-point numbers writes the name 7 there as 7.0.
            if (!isKnown(bare) && bare is [.. var whole, '.', '0'] && long.TryParse(whole, out _))
                bare = whole;
            if (!isKnown(bare))
                bare = string.Join('=', bare.Split('=', StringSplitOptions.TrimEntries));
            return isKnown(bare) ? bare : null;
        }
    }
}
