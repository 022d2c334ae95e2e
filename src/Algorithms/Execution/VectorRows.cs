using System.Runtime.InteropServices;

namespace Flowrel.Execution;

/// <summary>A list of equally long vectors of state numbers, one after another in a single array.</summary>
/// <param name="expected">How many vectors to make room for at first.</param>
internal sealed class VectorRows(int width, int expected = 0)
{
    /// <summary>The cells are also read as one span of bytes, whose length is an int.</summary>
    private const int MaxCells = int.MaxValue / sizeof(ushort);

    private ushort[] cells = GC.AllocateUninitializedArray<ushort>(width * expected);

    /// <summary>The length of each vector. It may be 0.</summary>
    public int Width { get; } = width;

    public int Count { get; private set; }

    /// <summary>All vectors, one after another.</summary>
    public Span<ushort> Cells => cells.AsSpan(0, Count * Width);

    public Span<byte> Bytes => MemoryMarshal.AsBytes(Cells);

    public Span<ushort> this[int row] => Cells.Slice(row * Width, Width);

    public static VectorRows FromBytes(int width, int count, ReadOnlySpan<byte> bytes)
    {
        var rows = new VectorRows(width, count);
        bytes.CopyTo(MemoryMarshal.AsBytes(rows.Append(count)));
        return rows;
    }

    public void Add(ReadOnlySpan<ushort> row) => row.CopyTo(Append());

    public void Add(VectorRows other) => other.Cells.CopyTo(Append(other.Count));

    /// <summary>Adds vectors and returns their cells, which the caller must fill.</summary>
    public Span<ushort> Append(int count = 1)
    {
        long needed = ((long)Count + count) * Width;
        if (needed > cells.Length)
        {
            if (needed > MaxCells)
                throw new LimitException("there are too many vectors to hold in memory. Count them with --count, or try another --method.");
            Array.Resize(ref cells, (int)Math.Clamp(2L * cells.Length, needed, MaxCells));
        }
        Count += count;
        return cells.AsSpan((Count - count) * Width, count * Width);
    }

    /// <summary>Keeps only the first vectors.</summary>
    public void Truncate(int count) => Count = Math.Min(Count, count);
}
