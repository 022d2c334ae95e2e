namespace Flowrel.Formats;

/// <summary>What tables say of an estimate that rests on a list of likely cuts.</summary>
internal static class UncheckedText
{
    public const string Warning =
        "Unchecked: the network is too wide to sum over all its cuts. If many unlikely ones add up, Q may be far higher.";

    /// <summary>The text about one estimate, with a mark if it is unchecked.</summary>
    public static string Marked(string cell, bool isUnchecked) => isUnchecked ? $"{cell}, unchecked" : cell;
}
