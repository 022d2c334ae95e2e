using Google.Protobuf;

namespace Flowrel.Messages;

/// <summary>Bytes that arrive in chunks, because remoting drops a message above its frame size.</summary>
internal sealed class ChunkedBuffer
{
    /// <summary>Leaves room for the envelope in a frame of 128,000 bytes.</summary>
    public const int ChunkBytes = 112 << 10;

    private byte[]? bytes;

    public int Received { get; private set; }

    /// <summary>All the bytes, once they are there.</summary>
    public ByteString? Whole => Received == bytes?.Length ? Payloads.Wrap(bytes) : null;

    public static Chunk ChunkAt(string parcel, ByteString whole, int offset) => new()
    {
        Parcel = parcel,
        Offset = offset,
        Total = whole.Length,
        Data = Payloads.Wrap(whole.Memory.Slice(offset, Math.Min(ChunkBytes, whole.Length - offset))),
    };

    /// <summary>Takes a chunk if it is the next one. Any other is a repeat, or has overtaken one that will be sent again.</summary>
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
