using System.Numerics;
using System.Runtime.CompilerServices;

namespace Flowrel.Methods.Diagrams;

/// <summary>The nodes of a diagram that decide one link.</summary>
/// <param name="Link">The position in the problem of the link that it decides.</param>
/// <param name="States">The number of that link's states.</param>
/// <param name="Successors">For each node and then each state, a node of the next layer.</param>
internal sealed record DiagramLayer(
    [property: WireName("link")] int Link,
    [property: WireName("states")] int States,
    [property: WireName("successors")] int[] Successors)
{
    /// <summary>In a pruned diagram: for each node, a bound on the probability of failing in one of the ways that it forgets.</summary>
    [WireName("doubts")]
    public double[]? Doubts { get; init; }

    public int Nodes => Successors.Length / States;

    /// <summary>The successors of a node.</summary>
    public ReadOnlySpan<int> this[int node] => Successors.AsSpan(node * States, States);

    /// <summary>This layer with each set of equal nodes made one.</summary>
    /// <param name="newNumbers">In: the new number of each node of the next layer. Out: the same for this layer.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DiagramLayer WithoutRepeats(ref int[] newNumbers)
    {
        int[] below = newNumbers, distinct = new int[Successors.Length];
        // An open-addressing table, at most half full. A bucket holds 1 more than a node's new number, or 0 if it is empty.
        var buckets = new int[BitOperations.RoundUpToPowerOf2((uint)Nodes) * 2L];
        newNumbers = new int[Nodes];
        int count = 0;
        for (int node = 0; node < newNumbers.Length; node++)
        {
            // The row is written after the distinct ones, where the next row overwrites it unless it proves new.
            Span<int> row = distinct.AsSpan(count * States, States);
            ulong hash = 0;
            for (int state = 0; state < row.Length; state++)
            {
                int successor = below[Successors[(node * States) + state]];
                row[state] = successor;
                hash = NodeHash.Add(hash, successor);
            }
            int bucket = NodeHash.Bucket(hash, buckets.Length);
            while (buckets[bucket] != 0 && !row.SequenceEqual(distinct.AsSpan((buckets[bucket] - 1) * States, States)))
                bucket = (bucket + 1) & (buckets.Length - 1);
            if (buckets[bucket] == 0)
            {
                count++;
                buckets[bucket] = count;
            }
            newNumbers[node] = buckets[bucket] - 1;
        }
        return this with { Successors = distinct[..(count * States)] };
    }
}
