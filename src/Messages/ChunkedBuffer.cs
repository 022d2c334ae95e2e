using Google.Protobuf;

namespace Flowrel.Messages;

/// <summary>
/// Reassembles bytes that are sent in chunks. Searches, pieces and outcomes are sent that way because Akka.Remote drops any message
/// that is larger than its frame.
/// </summary>
internal sealed class ChunkedBuffer
{
    /// <summary>The size of a chunk. It leaves room for the rest of the message in a frame of 128,000 bytes.</summary>
    public const int ChunkBytes = 112 << 10;

    private byte[]? bytes;

    /// <summary>How many bytes have arrived, which is also the offset of the next chunk.</summary>
    public int Received { get; private set; }

    /// <summary>All the bytes, or null until the last chunk has arrived.</summary>
    public ByteString? Whole => Received == bytes?.Length ? Payloads.Wrap(bytes) : null;

    /// <summary>The chunk of <paramref name="whole"/> that starts at an offset.</summary>
    /// <param name="download">The name under which a worker asked for the bytes. It is empty for an outcome.</param>
    public static Chunk ChunkAt(string download, ByteString whole, int offset) => new()
    {
        Download = download,
        Offset = offset,
        Total = whole.Length,
        Data = Payloads.Wrap(whole.Memory.Slice(offset, Math.Min(ChunkBytes, whole.Length - offset))),
    };

    /// <summary>
    /// Appends a chunk if it is the next one, and returns whether it was. Any other chunk is a repeat, or has overtaken one that will
    /// be sent again.
    /// </summary>
    public bool Add(Chunk chunk)
    {
        if (chunk.Offset != Received || Whole is not null)
            return false;
        bytes ??= new byte[chunk.Total];
        chunk.Data.CopyTo(bytes, Received);
        Received += chunk.Data.Length;
        return true;
    }
}
