namespace Flowrel.Formats;

/// <summary>One row of <see cref="FormatTable"/>: what a format is called, how it is recognised, and how it is read and written.</summary>
/// <param name="name">The name that help and messages list. <c>--format</c> takes it, and it is an extension too.</param>
/// <param name="read">Fills a draft from the draft's file.</param>
internal sealed class FormatRow(NetworkFormat format, string name, Action<NetworkDraft> read)
{
    public NetworkFormat Format => format;

    public string Name => name;

    public Action<NetworkDraft> Read => read;

    /// <summary>Further extensions, without the point, and further names for <c>--format</c>.</summary>
    public string[] OtherNames { get; init; } = [];

    /// <summary>The first bytes of every file in a binary format, which count for more than an extension. Null for text.</summary>
    public byte[]? Signature { get; init; }

    /// <summary>Whether text is in this format. It is given the start of the text, with no leading space and with \n for \r.</summary>
    public Func<string, bool>? RecognisesStart { get; init; }

    /// <summary>A format whose name and extension may stand for this one too. <see cref="RecognisesVariant"/> tells them apart.</summary>
    public NetworkFormat? VariantOf { get; init; }

    /// <summary>Whether a file that was taken for <see cref="VariantOf"/> is really in this format.</summary>
    public Func<InputFile, bool>? RecognisesVariant { get; init; }

    /// <summary>Whether <c>--capacity</c> can choose the column or attribute that holds capacities.</summary>
    public bool TakesCapacityOption { get; init; } = true;

    /// <summary>Whether <c>--sheet</c> can choose a sheet.</summary>
    public bool TakesSheetOption { get; init; }

    /// <summary>Writes a network and returns a sentence for each thing that it leaves out. Null if the format is only read.</summary>
    public Func<Network, Stream, IReadOnlyList<string>>? Write { get; init; }

    /// <summary>Whether an extension or a value of <c>--format</c> names this format, in either case.</summary>
    public bool IsCalled(string text)
    {
        foreach (string other in OtherNames)
        {
            if (other.Equals(text, StringComparison.OrdinalIgnoreCase))
                return true;
        }
        return name.Equals(text, StringComparison.OrdinalIgnoreCase);
    }
}
