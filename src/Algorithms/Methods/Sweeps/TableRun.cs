namespace Flowrel.Methods.Sweeps;

/// <summary>Stored tables that lie one after another.</summary>
/// <param name="first">The number of the first within its layer.</param>
internal readonly unsafe struct TableRun(ulong* start, int count, long first)
{
    public ulong* Start { get; } = start;

    public int Count { get; } = count;

    public long First { get; } = first;
}
