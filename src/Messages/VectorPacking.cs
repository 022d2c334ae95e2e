using System.Buffers;
using System.Globalization;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using Flowrel.Execution;
using Google.Protobuf;

namespace Flowrel.Messages;

/// <summary>Between vectors and the messages that carry them.</summary>
/// <remarks>
/// A block is a megabyte or more, and fresh memory of that size costs more than compressing it, so all of it is borrowed or reused.
/// Latin-1 is exactly the narrowing of 16 bits to 8, and the runtime's is vectorised.
/// </remarks>
internal static class VectorPacking
{
    private const int WindowBits = 18;

    public static PackedRows Pack(VectorRows rows)
    {
        bool wide = rows.Cells.ContainsAnyExceptInRange((ushort)0, (ushort)byte.MaxValue);
        using IMemoryOwner<byte> narrow = MemoryPool<byte>.Shared.Rent(wide ? 0 : rows.Cells.Length);
        ReadOnlySpan<byte> cells = wide
            ? rows.Bytes
            : narrow.Memory.Span[..Encoding.Latin1.GetBytes(MemoryMarshal.Cast<ushort, char>(rows.Cells), narrow.Memory.Span)];
        using IMemoryOwner<byte> packed = MemoryPool<byte>.Shared.Rent(BrotliEncoder.GetMaxCompressedLength(cells.Length));
        return BrotliEncoder.TryCompress(cells, packed.Memory.Span, out int length, quality: 1, WindowBits)
            ? new() { Width = rows.Width, Count = rows.Count, Wide = wide, Cells = ByteString.CopyFrom(packed.Memory.Span[..length]) }
            : throw new InvalidOperationException("Some vectors could not be compressed.");
    }

    /// <param name="spare">Vectors that nobody needs any more. They are overwritten.</param>
    public static VectorRows Unpack(PackedRows packed, VectorRows? spare = null)
    {
        VectorRows rows = spare?.Width == packed.Width ? spare : new VectorRows(packed.Width, packed.Count);
        rows.Truncate(0);
        Span<ushort> cells = rows.Append(packed.Count);
        using IMemoryOwner<byte> narrow = MemoryPool<byte>.Shared.Rent(packed.Wide ? 0 : cells.Length);
        Span<byte> bytes = packed.Wide ? rows.Bytes : narrow.Memory.Span[..cells.Length];
        if (!bytes.IsEmpty && !(BrotliDecoder.TryDecompress(packed.Cells.Span, bytes, out int length) && length == bytes.Length))
            throw new InvalidDataException("some vectors are damaged.");
        if (!packed.Wide)
            Encoding.Latin1.GetChars(bytes, MemoryMarshal.Cast<ushort, char>(cells));
        return rows;
    }

    /// <param name="states">The block's states, packed.</param>
    public static StoredVectors Pack(VectorBlock block, PackedRows states)
    {
        var stored = new StoredVectors
        {
            Demand = { block.Demand.Amounts.Select(Text) },
            ByCommodity = block.Demand.ByCommodity,
            States = states,
        };
        Dictionary<CapacityList, int> places = [];
        foreach (decimal[] capacities in block.Capacities)
        {
            var list = new CapacityList { Capacities = { capacities.Select(Text) } };
            if (places.TryAdd(list, places.Count))
                stored.CapacityLists.Add(list);
            stored.ComponentLists.Add(places[list]);
        }
        return stored;
    }

    public static VectorBlock Unpack(StoredVectors stored, VectorRows? spare = null)
    {
        decimal[][] lists = [.. stored.CapacityLists.Select(list => Numbers(list.Capacities))];
        var demand = new Demand(Numbers(stored.Demand), stored.ByCommodity);
        return new VectorBlock(demand, [.. stored.ComponentLists.Select(place => lists[place])], Unpack(stored.States, spare));
    }

    private static string Text(decimal number) => number.ToString(CultureInfo.InvariantCulture);

    private static decimal[] Numbers(IEnumerable<string> texts) =>
        [.. texts.Select(text => decimal.Parse(text, CultureInfo.InvariantCulture))];
}
