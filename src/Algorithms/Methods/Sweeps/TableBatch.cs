using System.Runtime.CompilerServices;

namespace Flowrel.Methods.Sweeps;

/// <summary>The tables that followed from one run, with a ticket for each: its hash above 16 bits of its position.</summary>
/// <remarks>Tickets are grouped by partition, each group in the order that its tables were made.</remarks>
internal sealed unsafe class TableBatch : IDisposable
{
    public const int MostPartitions = 64;
    public const ulong Position = ushort.MaxValue;
    private readonly NativeBuffer buffer = new();
    private readonly int[] starts = new int[MostPartitions + 2];
    private ulong* tickets;

    public long Bytes => buffer.Bytes;

    public ulong* Tables => (ulong*)buffer.Start;

    /// <summary>Makes room for so many tables, and returns where they go.</summary>
    public ulong* Open(int most, int words)
    {
        tickets = (ulong*)buffer.Reserve((long)most * (words + 2) * sizeof(ulong)) + ((long)most * (words + 1));
        return Tables;
    }

    /// <param name="hashes">Room for a word for each table.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sort(int count, int words, int partitions, ulong* hashes)
    {
        ulong* key = Tables + 1, sorted = tickets;
        ulong mask = (ulong)partitions - 1;
        Array.Clear(starts);
        fixed (int* at = starts)
        {
            for (nint i = 0; i < count; i++, key += words + 1)
                at[((hashes[i] = TablePartition.Hash(key, words)) & mask) + 2]++;
            for (int partition = 2; partition <= partitions; partition++)
                at[partition] += at[partition - 1];
            for (nint i = 0; i < count; i++)
                sorted[at[(hashes[i] & mask) + 1]++] = (hashes[i] & ~Position) | (ulong)i;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong* Tickets(int partition, out int count)
    {
        count = starts[partition + 1] - starts[partition];
        return tickets + starts[partition];
    }

    public void Dispose() => buffer.Dispose();
}
