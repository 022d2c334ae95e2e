using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Flowrel.Formats;

/// <summary>Writes d-MPs or d-MCs as CSV while they are found: a heading, then a row for each with its demand and capacities.</summary>
/// <remarks>Every block is in the stream when <see cref="Write"/> returns. The stream stays the caller's to close.</remarks>
public sealed class VectorCsv
{
    /// <summary>Rows are gathered in a buffer of this size, so that the stream gets few, large writes.</summary>
    private const int BufferBytes = 1 << 18;

    private readonly Stream stream;
    private byte[] buffer = new byte[BufferBytes];

    // For each component and state, the UTF-8 of a comma and the capacity, and the capacities from which that was made.
    private byte[][][] cellTexts = [];
    private IReadOnlyList<decimal[]>? capacities;

    // The bytes of the longest possible row, with its line end but without its demand.
    private int longestRow;

    // Whether rows can be written by WriteDigitCells.
    private bool statesAreDigits;

    /// <summary>Writes the heading.</summary>
    /// <param name="stream">Where the text goes.</param>
    /// <param name="components">The ids, in the order of <see cref="Network.Components"/>.</param>
    public VectorCsv(Stream stream, IEnumerable<string> components)
    {
        ArgumentNullException.ThrowIfNull(stream);
        this.stream = stream;
        stream.Write(Encoding.UTF8.GetBytes($"{string.Join(',', components.Select(CsvText.ToCell).Prepend("demand"))}\n"));
    }

    /// <summary>Writes a row for each vector of a block.</summary>
    /// <param name="block">Vectors over the components of the heading.</param>
    public void Write(VectorBlock block)
    {
        ArgumentNullException.ThrowIfNull(block);
        if (!ReferenceEquals(block.Capacities, capacities))
            PrepareCellTexts(block.Capacities);
        byte[] demand = Encoding.UTF8.GetBytes(block.Demand.Amounts.Count > 1 ? $"\"{block.Demand}\"" : $"{block.Demand}");
        int rowBytes = demand.Length + longestRow;
        int components = cellTexts.Length;
        if (buffer.Length < rowBytes)
            buffer = new byte[rowBytes];
        int first = 0;
        while (first < block.Count)
        {
            int rows = Math.Min(buffer.Length / rowBytes, block.Count - first);
            int length = FillBuffer(demand, block.States.Cells.Slice(first * components, rows * components), rows);
            stream.Write(buffer, 0, length);
            first += rows;
        }
    }

    /// <summary>
    /// Writes a row's cells with vector instructions, where every capacity is one digit and equals its state's number. The two bytes
    /// of a cell are then one little-endian word: the comma, and above it '0' plus the state. The row must fill at least one vector.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void WriteDigitCells(ReadOnlySpan<ushort> states, Span<ushort> text)
    {
        const ushort commaZero = ',' | ('0' << 8);
        int lanes = Vector<ushort>.Count;
        for (int at = 0; at < states.Length; at += lanes)
        {
            // The last vector overlaps the one before it, so that it ends with the row.
            int start = Math.Min(at, states.Length - lanes);
            ((new Vector<ushort>(states[start..]) << 8) + new Vector<ushort>(commaZero)).CopyTo(text[start..]);
        }
    }

    private void PrepareCellTexts(IReadOnlyList<decimal[]> declared)
    {
        capacities = declared;
        cellTexts = new byte[declared.Count][][];
        longestRow = 1;
        statesAreDigits = BitConverter.IsLittleEndian && declared.Count >= Vector<ushort>.Count;
        for (int component = 0; component < cellTexts.Length; component++)
        {
            cellTexts[component] = Array.ConvertAll(declared[component], capacity => Encoding.UTF8.GetBytes($",{Numbers.Exact(capacity)}"));
            longestRow += cellTexts[component].Max(cell => cell.Length);
            for (int state = 0; state < cellTexts[component].Length; state++)
                statesAreDigits &= cellTexts[component][state] is [_, var digit] && digit == '0' + state;
        }
    }

    /// <summary>Writes rows at the start of the buffer, and returns the number of bytes that they take.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FillBuffer(byte[] demand, ReadOnlySpan<ushort> states, int rows)
    {
        byte[] text = buffer;
        byte[][][] texts = cellTexts;
        int at = 0;
        for (int row = 0; row < rows; row++)
        {
            ReadOnlySpan<ushort> vector = states.Slice(row * texts.Length, texts.Length);
            foreach (byte letter in demand)
                text[at++] = letter;
            if (statesAreDigits)
            {
                WriteDigitCells(vector, MemoryMarshal.Cast<byte, ushort>(text.AsSpan(at)));
                at += 2 * vector.Length;
            }
            else
            {
                for (int component = 0; component < vector.Length; component++)
                {
                    foreach (byte letter in texts[component][vector[component]])
                        text[at++] = letter;
                }
            }
            text[at++] = (byte)'\n';
        }
        return at;
    }
}
