using System.Collections;
using Flowrel.Execution;

namespace Flowrel.Coordinator;

/// <summary>A job keeps its vectors in blocks, apart from its result. This takes them out of a result and puts them back.</summary>
internal static class VectorLists
{
    /// <summary>The media type of blocks in an HTTP response: each is a StoredVectors, prefixed with its length.</summary>
    public const string MediaType = "application/x-protobuf";

    /// <summary>Returns a result without its vectors, which it passes to <paramref name="store"/> in blocks.</summary>
    public static VectorsResult Strip(VectorsResult result, Action<VectorBlock> store)
    {
        if (result.Sets is { Count: > 0 } sets)
            store(ToBlock(Demand.Of(1), [.. sets.Select(set => ToVector([.. set]))]));
        foreach (VectorsLevel level in result.Levels.Where(level => level.Vectors is { Count: > 0 }))
            store(ToBlock(level.Demand, [.. level.Vectors!]));
        return result with { Sets = null, Levels = [.. result.Levels.Select(level => level with { Vectors = null })] };

        // A minimal path or cut set is stored as a vector with 1 for each of its components.
        decimal[] ToVector(HashSet<string> set) => [.. result.Components.Select(id => set.Contains(id) ? 1m : 0)];
    }

    /// <summary>The result with its lists, as a local run gives it.</summary>
    public static VectorsResult Fill(VectorsResult result, IEnumerable<VectorBlock> blocks)
    {
        // Only a result of minimal path or cut sets has one count for the whole.
        if (result.Count is not null)
            return result with { Sets = [.. new ConcatenatedBlocks([.. blocks]).Select(ToSet)] };
        ILookup<Demand, VectorBlock> byDemand = blocks.ToLookup(block => block.Demand);
        return result with { Levels = [.. result.Levels.Select(level => level with { Vectors = At(level.Demand) })] };

        ConcatenatedBlocks At(Demand demand) => new([.. byDemand[demand]]);

        string[] ToSet(IReadOnlyList<decimal> vector) => [.. result.Components.Where((_, i) => vector[i] == 1)];
    }

    /// <summary>Numbers each component's distinct capacities in rising order, and writes the vectors in those numbers.</summary>
    private static VectorBlock ToBlock(Demand demand, IReadOnlyList<decimal>[] vectors)
    {
        decimal[][] capacities = [.. vectors[0].Select((_, i) => vectors.Select(vector => vector[i]).Distinct().Order().ToArray())];
        var states = new VectorRows(capacities.Length, vectors.Length);
        foreach (IReadOnlyList<decimal> vector in vectors)
            states.Add([.. vector.Select((capacity, i) => (ushort)Array.BinarySearch(capacities[i], capacity))]);
        return new VectorBlock(demand, capacities, states);
    }

    /// <summary>Shows several blocks as one list. A vector is built only when it is read.</summary>
    private sealed class ConcatenatedBlocks(VectorBlock[] blocks) : IReadOnlyList<IReadOnlyList<decimal>>
    {
        public int Count { get; } = blocks.Sum(block => block.Count);

        public IReadOnlyList<decimal> this[int index]
        {
            get
            {
                int block = 0;
                while (index >= blocks[block].Count)
                {
                    index -= blocks[block].Count;
                    block++;
                }
                return blocks[block][index];
            }
        }

        public IEnumerator<IReadOnlyList<decimal>> GetEnumerator() =>
            blocks.SelectMany(block => Enumerable.Range(0, block.Count).Select(i => block[i])).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
