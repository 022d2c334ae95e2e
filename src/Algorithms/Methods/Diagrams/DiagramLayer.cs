using System.Numerics;
using System.Runtime.CompilerServices;

namespace Flowrel.Methods.Diagrams;

/// <summary>The nodes of a diagram that decide one link, or one thing about events.</summary>
/// <param name="Link">The position among the problem's variables of the one that it decides, or <see cref="NoVariable"/>.</param>
/// <param name="States">The number of its states.</param>
/// <param name="Successors">For each node and then each state, a node of the next layer.</param>
internal sealed record DiagramLayer(
    [property: WireName("link")] int Link,
    [property: WireName("states")] int States,
    [property: WireName("successors")] int[] Successors)
{
    /// <summary>Marks a layer that has <see cref="Chances"/> of its own: which outcome an event has, or how far a link is hit.</summary>
    public const int NoVariable = -1;

    /// <summary>For a layer of no variable, the different distributions that its nodes have.</summary>
    [WireName("chances")]
    public double[][]? Chances { get; init; }

    /// <summary>For each node, the position of its distribution in <see cref="Chances"/>; null if all have the first.</summary>
    [WireName("chancesOf")]
    public int[]? ChancesOf { get; init; }

    /// <summary>In a pruned diagram: for each node, a bound on the probability of failing in one of the ways that it forgets.</summary>
    [WireName("doubts")]
    public double[]? Doubts { get; init; }

    public int Nodes => Successors.Length / States;

    /// <summary>The successors of a node.</summary>
    public ReadOnlySpan<int> this[int node] => Successors.AsSpan(node * States, States);

    /// <summary>In a layer of no variable, the probability of each successor of a node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double[] ChancesAt(int node) => Chances![ChancesOf?[node] ?? 0];

    /// <summary>This layer of a variable with each set of equal nodes made one.</summary>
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
