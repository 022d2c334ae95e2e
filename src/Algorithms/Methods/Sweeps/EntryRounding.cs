using Flowrel.Graphs;

namespace Flowrel.Methods.Sweeps;

/// <summary>Finds, for the last steps of a sweep, the few values of each entry at which an outcome can change.</summary>
/// <remarks>
/// An entry f(S) matters only through whether f(S) + g(S) reaches the demand. Near the end there are few tables g, so it can be
/// rounded down to the demand less one of their entries. With uneven capacities, where hardly any two sums are equal, that is what
/// keeps the last layers from being the largest.
/// </remarks>
internal sealed class EntryRounding(long demand)
{
    /// <summary>The tables g multiply with each step back, so they are followed only until they have had this many entries.</summary>
    private const long MaxEntries = 1 << 18;

    /// <summary>What making a table costs besides its entries, counted in entries.</summary>
    private const int TableOverhead = 4;

    private long entriesLeft = MaxEntries;

    // Every table g that the links to come can have, or null once there are too many.
    private List<long[]>? tablesToCome = [[0]];

    /// <summary>Whether rounding is worth while. A demand whose entries fit in bytes leaves nothing to round.</summary>
    public static bool Helps(long demand) => demand > sbyte.MaxValue;

    /// <summary>For each entry, the values to round down to, ascending from 0; or null if there are too many to help.</summary>
    public long[][]? Thresholds() => tablesToCome is null
        ? null
        : [.. Enumerable.Range(0, tablesToCome[0].Length)
            .Select(entry => tablesToCome.Select(table => demand - table[entry]).Append(0).Distinct().Order().ToArray())];

    /// <summary>Makes a step's link, which can have the given capacities, one of the links to come.</summary>
    public void StepBack(FrontierStep step, long[] capacities)
    {
        if (tablesToCome is null)
            return;
        entriesLeft -= (long)tablesToCome.Count * capacities.Length * (TableOverhead + (1L << step.Before.Length));
        if (entriesLeft < 0)
        {
            tablesToCome = null;
            return;
        }
        var sameEntries = EqualityComparer<long[]>.Create((a, b) => a.SequenceEqual(b), table => table.Aggregate(0, HashCode.Combine));
        tablesToCome = [.. tablesToCome
            .SelectMany(table => capacities.Select(capacity => step.CutsBefore(table, Math.Min(capacity, demand), demand, radix: 2)))
            .Distinct(sameEntries)];
    }
}
