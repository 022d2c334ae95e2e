using System.Globalization;
using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Flowrel.Execution;
using Flowrel.Methods.Design;

namespace Flowrel.Tests;

/// <summary>Runs rounds one piece at a time, and digests all that a journal would hold of them.</summary>
/// <remarks>
/// That is each search as it travels, its pieces and their leftovers, and their tallies and vectors. Fractions count to eight digits,
/// since the last bits of exp and log differ between platforms.
/// </remarks>
internal sealed partial class FingerprintingDriver : Driver
{
    public const long Memory = 1L << 30;

    /// <summary>So small a share of the usual budget makes leftovers even on small networks.</summary>
    private const double Budget = 1e-3;

    private readonly StringBuilder transcript = new();

    /// <summary>The types of the searches that it has run.</summary>
    public HashSet<Type> Kinds { get; } = [];

    public string Fingerprint =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(transcript.ToString().ReplaceLineEndings("\n"))))[..16];

    public override RoundOutcome Run(Round round, Action<VectorRows> receive)
    {
        Kinds.Add(round.Search.GetType());
        byte[] wire = SearchCodec.Encode(round.Search);
        transcript.AppendLine(Fraction().Replace(Encoding.UTF8.GetString(wire), number => Rounded(number.Value)));
        Search search = SearchCodec.Decode(wire);

        var tally = new Tally();
        var waiting = new Stack<Piece>(round.Pieces.Reverse());
        while (waiting.TryPop(out Piece piece))
        {
            PieceOutcome outcome = search.Run(piece, new PieceContext(1, Memory, default) { Budget = Budget });
            Record(search is DesignSearch ? Inflated(piece.Data) : piece.Data, outcome);
            tally.Add(outcome.Tally);
            if (outcome.Vectors is { Count: > 0 })
                receive(outcome.Vectors);
            foreach (Piece leftover in (outcome.Leftovers ?? []).Reverse())
                waiting.Push(leftover);
        }
        return new(RoundEnding.Finished, tally);
    }

    [GeneratedRegex(@"(?<=[:,\[])-?\d+(\.\d+(E[-+]?\d+)?|E[-+]?\d+)")]
    private static partial Regex Fraction();

    private static string Rounded(string number) => Rounded(double.Parse(number, CultureInfo.InvariantCulture));

    private static string Rounded(double number) => number.ToString("G8", CultureInfo.InvariantCulture);

    /// <summary>A design's pieces are compressed, and another runtime may compress the same bytes differently.</summary>
    private static byte[] Inflated(byte[] data)
    {
        var plain = new MemoryStream();
        using var compressed = new DeflateStream(new MemoryStream(data), CompressionMode.Decompress);
        compressed.CopyTo(plain);
        return plain.ToArray();
    }

    private void Record(byte[] piece, PieceOutcome outcome)
    {
        transcript.AppendLine(Convert.ToHexString(piece));
        foreach ((string name, int index) in outcome.Tally.Keys.Order())
            transcript.AppendLine(CultureInfo.InvariantCulture, $"{name} {index} {Rounded(outcome.Tally[name, index].ToDouble())}");
        foreach ((string name, long count) in outcome.Tally.Counts.OrderBy(entry => entry.Key))
            transcript.AppendLine(CultureInfo.InvariantCulture, $"{name} {count}");
        if (outcome.Vectors is { } vectors)
            transcript.AppendLine(Convert.ToHexString(SHA256.HashData(vectors.Bytes)));
    }
}
