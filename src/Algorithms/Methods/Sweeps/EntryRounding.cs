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
    // The tables to come are followed backwards until they have had this many entries in all.
    private long allowance = 1 << 18;
    private List<long[]>? futures = [[0]];

    /// <summary>A small demand leaves nothing to round.</summary>
    public static bool Help(long demand) => demand > sbyte.MaxValue;

    /// <summary>For each entry, the values to round down to, ascending from 0; or null if there are too many to help.</summary>
    public long[][]? Values() => futures is null
        ? null
        : [.. Enumerable.Range(0, futures[0].Length)
            .Select(entry => futures.Select(table => demand - table[entry]).Append(0).Distinct().Order().ToArray())];

    public void StepBack(FrontierStep crossing, long[] capacities)
    {
        futures = futures is null || (allowance -= (long)futures.Count * capacities.Length * (4 + (1L << crossing.Before.Length))) < 0
            ? null
            : [.. futures.SelectMany(table =>
                    capacities.Select(capacity => crossing.CutsBefore(table, Math.Min(capacity, demand), demand, radix: 2)))
                .Distinct(EqualityComparer<long[]>.Create((a, b) => a.SequenceEqual(b), table => table.Aggregate(0, HashCode.Combine)))];
    }
}
