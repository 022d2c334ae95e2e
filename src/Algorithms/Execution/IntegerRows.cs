using System.Runtime.InteropServices;

namespace Flowrel.Execution;

/// <summary>Carries a list of integers back from a piece as <see cref="VectorRows"/>, with a row for each.</summary>
internal static class IntegerRows
{
    public static VectorRows Of(ReadOnlySpan<int> numbers) =>
        VectorRows.FromBytes(sizeof(int) / sizeof(ushort), numbers.Length, MemoryMarshal.AsBytes(numbers));

    public static int[] Read(VectorRows rows) => MemoryMarshal.Cast<ushort, int>(rows.Cells).ToArray();
}
