using System.Buffers;
using System.Globalization;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using Flowrel.Execution;
using Google.Protobuf;

namespace Flowrel.Messages;

/// <summary>Compresses state vectors into messages, and expands them again.</summary>
/// <remarks>
/// A block of vectors takes a megabyte or more, and allocating that much costs more than compressing it, so all buffers are rented or
/// reused. Cells that fit in a byte are narrowed with the Latin-1 encoding, which is exactly that conversion and is vectorised.
/// </remarks>
internal static class VectorPacking
{
    /// <summary>Brotli looks back 256 KB for repeats. Neighbouring vectors are the most alike, so it need not look further.</summary>
    private const int WindowBits = 18;

    public static PackedRows Pack(VectorRows rows)
    {
        bool wide = rows.Cells.ContainsAnyExceptInRange((ushort)0, (ushort)byte.MaxValue);
        using IMemoryOwner<byte> narrow = MemoryPool<byte>.Shared.Rent(wide ? 0 : rows.Cells.Length);
        ReadOnlySpan<byte> cells = wide
            ? rows.Bytes
            : narrow.Memory.Span[..Encoding.Latin1.GetBytes(MemoryMarshal.Cast<ushort, char>(rows.Cells), narrow.Memory.Span)];
        using IMemoryOwner<byte> packed = MemoryPool<byte>.Shared.Rent(BrotliEncoder.GetMaxCompressedLength(cells.Length));
        return BrotliEncoder.TryCompress(cells, packed.Memory.Span, out int length, Payloads.BrotliQuality, WindowBits)
            ? new() { Width = rows.Width, Count = rows.Count, Wide = wide, Cells = ByteString.CopyFrom(packed.Memory.Span[..length]) }
            : throw new InvalidOperationException("Some vectors could not be compressed.");
    }

    /// <param name="spare">Vectors that are no longer needed, whose memory is reused if they have the same width.</param>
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

    /// <summary>The stored form of a block. Components with equal lists of capacities share one copy of the list.</summary>
    /// <param name="states">The block's states, already packed.</param>
    public static StoredVectors Pack(VectorBlock block, PackedRows states)
    {
        var stored = new StoredVectors
        {
            Demand = { block.Demand.Amounts.Select(ToText) },
            ByCommodity = block.Demand.ByCommodity,
            States = states,
        };
        Dictionary<CapacityList, int> listIndexes = [];
        foreach (decimal[] capacities in block.Capacities)
        {
            var list = new CapacityList { Capacities = { capacities.Select(ToText) } };
            if (listIndexes.TryAdd(list, listIndexes.Count))
                stored.CapacityLists.Add(list);
            stored.ComponentLists.Add(listIndexes[list]);
        }
        return stored;
    }

    public static VectorBlock Unpack(StoredVectors stored, VectorRows? spare = null)
    {
        decimal[][] lists = [.. stored.CapacityLists.Select(list => ParseNumbers(list.Capacities))];
        var demand = new Demand(ParseNumbers(stored.Demand), stored.ByCommodity);
        return new VectorBlock(demand, [.. stored.ComponentLists.Select(index => lists[index])], Unpack(stored.States, spare));
    }

    private static string ToText(decimal number) => number.ToString(CultureInfo.InvariantCulture);

    private static decimal[] ParseNumbers(IEnumerable<string> texts) =>
        [.. texts.Select(text => decimal.Parse(text, CultureInfo.InvariantCulture))];
}
