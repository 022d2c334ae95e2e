using System.Collections;
using Flowrel.Execution;

namespace Flowrel.Coordinator;

/// <summary>A job keeps its vectors in blocks, apart from its result. This takes them out of a result and puts them back.</summary>
internal static class VectorLists
{
    /// <summary>The media type of blocks on the wire: each a StoredVectors after its length.</summary>
    public const string MediaType = "application/x-protobuf";

    /// <summary>Hands over any vectors that a result lists, and returns it without them.</summary>
    public static VectorsResult Strip(VectorsResult result, Action<VectorBlock> keep)
    {
        if (result.Sets is { Count: > 0 } sets)
            keep(Block(Demand.Of(1), [.. sets.Select(set => Vector([.. set]))]));
        foreach (VectorsLevel level in result.Levels.Where(level => level.Vectors is { Count: > 0 }))
            keep(Block(level.Demand, [.. level.Vectors!]));
        return result with { Sets = null, Levels = [.. result.Levels.Select(level => level with { Vectors = null })] };

        decimal[] Vector(HashSet<string> set) => [.. result.Components.Select(id => set.Contains(id) ? 1m : 0)];
    }

    /// <summary>The result with its lists, as a local run gives it.</summary>
    public static VectorsResult Fill(VectorsResult result, IEnumerable<VectorBlock> blocks)
    {
        if (result.Count is not null)
            return result with { Sets = [.. new Joined([.. blocks]).Select(Set)] };
        ILookup<Demand, VectorBlock> byDemand = blocks.ToLookup(block => block.Demand);
        return result with { Levels = [.. result.Levels.Select(level => level with { Vectors = At(level.Demand) })] };

        Joined At(Demand demand) => new([.. byDemand[demand]]);

        string[] Set(IReadOnlyList<decimal> vector) => [.. result.Components.Where((_, i) => vector[i] == 1)];
    }

    private static VectorBlock Block(Demand demand, IReadOnlyList<decimal>[] vectors)
    {
        decimal[][] capacities = [.. vectors[0].Select((_, i) => vectors.Select(vector => vector[i]).Distinct().Order().ToArray())];
        var states = new VectorRows(capacities.Length, vectors.Length);
        foreach (IReadOnlyList<decimal> vector in vectors)
            states.Add([.. vector.Select((capacity, i) => (ushort)Array.BinarySearch(capacities[i], capacity))]);
        return new VectorBlock(demand, capacities, states);
    }

    /// <summary>Blocks as one list, which makes each vector only when it is read.</summary>
    private sealed class Joined(VectorBlock[] blocks) : IReadOnlyList<IReadOnlyList<decimal>>
    {
        public int Count { get; } = blocks.Sum(block => block.Count);

        public IReadOnlyList<decimal> this[int index]
        {
            get
            {
                int place = 0;
                while (index >= blocks[place].Count)
                    index -= blocks[place++].Count;
                return blocks[place][index];
            }
        }

        public IEnumerator<IReadOnlyList<decimal>> GetEnumerator() =>
            blocks.SelectMany(block => Enumerable.Range(0, block.Count).Select(i => block[i])).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
