using System.IO.Compression;
using Flowrel.Execution;
using Google.Protobuf;

namespace Flowrel.Messages;

/// <summary>Converts pieces, their outcomes and encoded searches to the form in which messages carry them.</summary>
internal static class Payloads
{
    /// <summary>A fast setting of Brotli. Payloads are compressed while a job waits, and are mostly read only once.</summary>
    public const int BrotliQuality = 1;

    public static PieceData ToMessage(Piece piece) => new() { Data = ByteString.CopyFrom(piece.Data), Share = piece.Share };

    public static Yield ToMessage(PieceOutcome outcome) => new()
    {
        Tally = Wrap(outcome.Tally.ToBytes()),
        Vectors = outcome.Vectors is { Count: > 0 } vectors ? VectorPacking.Pack(vectors) : null,
        Leftovers = { (outcome.Leftovers ?? []).Select(ToMessage) },
    };

    public static ByteString Compress(ReadOnlySpan<byte> bytes)
    {
        var packed = new MemoryStream();
        using (var brotli = new BrotliStream(packed, new BrotliCompressionOptions { Quality = BrotliQuality }, leaveOpen: true))
            brotli.Write(bytes);
        return Wrap(packed.ToArray());
    }

    public static ReadOnlyMemory<byte> Decompress(ByteString packed)
    {
        var bytes = new MemoryStream();
        using (var brotli = new BrotliStream(new MemoryStream(packed.ToByteArray()), CompressionMode.Decompress))
            brotli.CopyTo(bytes);
        return bytes.GetBuffer().AsMemory(0, (int)bytes.Length);
    }

    /// <summary>Makes a <see cref="ByteString"/> without copying. The bytes must not be changed afterwards.</summary>
    public static ByteString Wrap(ReadOnlyMemory<byte> bytes) => UnsafeByteOperations.UnsafeWrap(bytes);
}
