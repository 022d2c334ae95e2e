using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Numerics;

namespace Flowrel.Methods.Unions;

/// <summary>The recursive sum of disjoint products (RSDP) of Zuo, Tian and Huang (2007).</summary>
/// <remarks>
/// The union is the sum over i of Pr(x ≥ zⁱ) less the union of the maxima of zⁱ with each earlier vector. Only the minimal ones of
/// those matter, and their union is found in the same way. Here each maximum is kept as the thresholds that it adds to zⁱ, so
/// Pr(x ≥ zⁱ) is a common factor, and one that shares no threshold with the others is a factor too. As Bai, Zuo and Tian
/// (2015) found, the order decides the cost: the vectors are in lexicographic order along the frontier sweep, and inner lists
/// shortest first. Both papers are followed as the survey of Bai et al. (2023) describes them; the orders are this project's.
/// L vectors cost up to L²/2 comparisons at the first level and at worst 2^L terms. A piece is a range of terms.
/// </remarks>
[WireName("union-rsdp")]
internal sealed record RecursiveDisjointProducts(VectorUnion Union) : SignedUnion(Union)
{
    protected override TermTree<T> CreateTree<T>(VectorBitSets vectors, long memory) => new RecursionTree<T>(vectors, memory);

    /// <summary>A node is a list of sets of bits, and a choice is one of them. Each step down takes at least one bit.</summary>
    /// <remarks>The list below a choice holds its minimal differences: what each earlier set of the list adds to the chosen one.</remarks>
    private sealed class RecursionTree<T> : TermTree<T>
        where T : struct, IHighPrecision<T>
    {
        /// <summary>The steps charged for the fixed cost of each operation, where a step is about one word of a set.</summary>
        private const int StepsPerTerm = 50, StepsPerLookup = 4, StepsPerInsert = 8;

        // For each bit, 1 less its probability.
        private readonly T[] bitComplements;

        // The list of the node at each depth but the root lies one depth up in this stack. Counts are in sets, not words.
        private readonly ListStack<ulong> lists;
        private readonly int[] counts;
        private readonly int words;

        // Scratch space for one step: the union of the one-bit differences, the current difference, and the bits that sets share.
        private readonly ulong[] singleBits, difference, sharedBits;

        public RecursionTree(VectorBitSets vectors, long memory)
            : base(vectors, vectors.Bits)
        {
            words = vectors.Words;
            lists = new(memory);
            counts = [vectors.Count, .. new int[vectors.Bits]];
            bitComplements = [.. BitProbabilities.Select(probability => T.One - probability)];
            singleBits = new ulong[words];
            difference = new ulong[words];
            sharedBits = new ulong[words];
        }

        protected override int Choices(int depth) => counts[depth];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            Steps += StepsPerTerm;
            ReadOnlySpan<ulong> list = depth == 0 ? Sets.Cells : lists.At(depth - 1, counts[depth] * words);
            Span<ulong> inner = lists.At(depth, (int)choice * words);
            int length = FindMinimalDifferences(list, (int)choice, inner, isRoot: depth == 0);
            if (length < 0)
                return false;
            // The term needs every bit of the chosen set, and none of the one-bit differences.
            T product = TermAtDepth[depth];
            for (int word = 0; word < words; word++)
            {
                product = MultiplyBits(product, BitProbabilities, word, list[((int)choice * words) + word]);
                product = MultiplyBits(product, bitComplements, word, singleBits[word]);
            }
            counts[depth + 1] = length == 0 ? 0 : FactorOutIndependent(inner[..length], ref product);
            TermAtDepth[depth + 1] = product;
            return true;
        }

        /// <summary>
        /// Finds the minimal sets that the earlier ones of a list add to the one at an index. It takes the nearest first, since those
        /// add least. Differences of one bit go to <see cref="singleBits"/>.
        /// </summary>
        /// <param name="minimal">Receives the differences of several bits.</param>
        /// <param name="isRoot">Whether the list is that of all vectors, whose order lets runs that hold a known set be skipped.</param>
        /// <returns>The words written, or -1 if an earlier set adds nothing, which makes the term 0.</returns>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int FindMinimalDifferences(ReadOnlySpan<ulong> list, int index, Span<ulong> minimal, bool isRoot)
        {
            ReadOnlySpan<ulong> vector = list.Slice(index * words, words);
            Array.Clear(singleBits);
            int end = 0;
            for (int earlier = index - 1; earlier >= 0; earlier--)
            {
                ReadOnlySpan<ulong> other = list.Slice(earlier * words, words);
                int lastBit = FindContainedDifference(other, minimal[..end]);
                if (lastBit >= 0)
                {
                    earlier = isRoot ? Sets.FirstWithSamePrefix(earlier, lastBit) : earlier;
                    continue;
                }
                int size = VectorBitSets.CountMissing(other, vector);
                if (size == 0)
                    return -1;
                for (int word = 0; word < other.Length; word++)
                    difference[word] = other[word] & ~vector[word];
                end = InsertDifference(minimal, end, size);
            }
            return end;
        }

        /// <summary>Looks for a known difference that a set contains. Returns that difference's last bit, or -1 if none is.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private int FindContainedDifference(ReadOnlySpan<ulong> set, ReadOnlySpan<ulong> minimal)
        {
            Steps += StepsPerLookup + set.Length;
            for (int word = 0; word < set.Length; word++)
            {
                ulong contained = set[word] & singleBits[word];
                if (contained != 0)
                    return (word << 6) + BitOperations.TrailingZeroCount(contained);
            }
            Steps += minimal.Length;
            for (int at = 0; at < minimal.Length; at += set.Length)
            {
                int word = 0;
                while (word < set.Length && (minimal[at + word] & ~set[word]) == 0)
                    word++;
                if (word < set.Length)
                    continue;
                for (word--; minimal[at + word] == 0; word--)
                    Steps++;
                return (word << 6) + BitOperations.Log2(minimal[at + word]);
            }
            return -1;
        }

        /// <summary>Adds the current difference to a shortest-first list, drops the sets that contain it, and returns the end.</summary>
        /// <param name="size">The number of bits in the difference.</param>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int InsertDifference(Span<ulong> minimal, int end, int size)
        {
            Steps += StepsPerInsert + (2 * end);
            ReadOnlySpan<ulong> added = difference;
            int kept = 0, place = 0;
            for (int at = 0; at < end; at += added.Length)
            {
                int bits = 0;
                ulong lacking = 0;
                for (int word = 0; word < added.Length; word++)
                {
                    ulong cell = minimal[at + word];
                    minimal[kept + word] = cell;
                    bits += BitOperations.PopCount(cell);
                    lacking |= added[word] & ~cell;
                }
                kept += lacking == 0 ? 0 : added.Length;
                place = bits < size ? kept : place;
            }
            if (size == 1)
            {
                for (int word = 0; word < added.Length; word++)
                    singleBits[word] |= added[word];
                return kept;
            }
            minimal[place..kept].CopyTo(minimal[(place + added.Length)..]);
            added.CopyTo(minimal[place..]);
            return kept + added.Length;
        }

        /// <summary>Moves the sets that share no bit with another from a list to the product, and returns how many stay.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int FactorOutIndependent(Span<ulong> list, ref T product)
        {
            for (int word = 0; word < words; word++)
            {
                ulong once = 0, twice = 0;
                for (int at = word; at < list.Length; at += words)
                {
                    twice |= once & list[at];
                    once |= list[at];
                }
                sharedBits[word] = twice;
            }
            int end = 0;
            for (int at = 0; at < list.Length; at += words)
            {
                ulong overlap = 0;
                for (int word = 0; word < words; word++)
                {
                    ulong cell = list[at + word];
                    list[end + word] = cell;
                    overlap |= cell & sharedBits[word];
                }
                if (overlap != 0)
                {
                    end += words;
                    continue;
                }
                T probability = T.One;
                for (int word = 0; word < words; word++)
                    probability = MultiplyBits(probability, BitProbabilities, word, list[at + word]);
                product *= T.One - probability;
            }
            return end / words;
        }
    }
}
