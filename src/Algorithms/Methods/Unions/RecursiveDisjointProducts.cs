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
    protected override Terms<T> Tree<T>(VectorBitSets vectors, long memory) => new Recursion<T>(vectors, memory);

    /// <summary>A node is a list of vectors, and a choice is one of them. Each step down takes at least one bit.</summary>
    private sealed class Recursion<T> : Terms<T>
        where T : struct, IHighPrecision<T>
    {
        private readonly T[] misses;
        private readonly ListStack<ulong> lists;
        private readonly int[] counts;
        private readonly int words;

        // Used within one step only: the differences that are single thresholds, the one in hand, and the bits that sets share.
        private readonly ulong[] singles, difference, shared;

        public Recursion(VectorBitSets vectors, long memory)
            : base(vectors, vectors.Owners.Length)
        {
            (words, lists, counts) = (vectors.Words, new(memory), [vectors.Count, .. new int[vectors.Owners.Length]]);
            misses = [.. Reaches.Select(reach => T.One - reach)];
            (singles, difference, shared) = (new ulong[words], new ulong[words], new ulong[words]);
        }

        protected override int Choices(int depth) => counts[depth];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            Steps += 50;
            ReadOnlySpan<ulong> list = depth == 0 ? Sets.Cells : lists.At(depth - 1, counts[depth] * words);
            Span<ulong> inner = lists.At(depth, (int)choice * words);
            int length = Differences(list, (int)choice, inner, whole: depth == 0);
            if (length < 0)
                return false;
            T product = Products[depth];
            for (int word = 0; word < words; word++)
                product = Times(Times(product, Reaches, word, list[((int)choice * words) + word]), misses, word, singles[word]);
            counts[depth + 1] = length == 0 ? 0 : FactorOut(inner[..length], ref product);
            Products[depth + 1] = product;
            return true;
        }

        /// <summary>
        /// Finds the minimal sets that earlier vectors add to this one, nearest first, since those add least. Returns the length
        /// in words of those with several bits, or -1 if a vector adds nothing.
        /// </summary>
        /// <param name="whole">Whether the list is that of all vectors, whose order lets runs that hold a known set be skipped.</param>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int Differences(ReadOnlySpan<ulong> list, int index, Span<ulong> minimal, bool whole)
        {
            ReadOnlySpan<ulong> vector = list.Slice(index * words, words);
            Array.Clear(singles);
            int end = 0;
            for (int earlier = index - 1; earlier >= 0; earlier--)
            {
                ReadOnlySpan<ulong> other = list.Slice(earlier * words, words);
                if (Absorbed(other, minimal[..end]) is >= 0 and var bit)
                {
                    earlier = whole ? Sets.FirstAlike(earlier, bit) : earlier;
                    continue;
                }
                int size = VectorBitSets.Missing(other, vector);
                if (size == 0)
                    return -1;
                for (int word = 0; word < other.Length; word++)
                    difference[word] = other[word] & ~vector[word];
                end = Insert(minimal, end, size);
            }
            return end;
        }

        /// <summary>The last bit of a minimal set that a vector holds, or -1 if it holds none.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private int Absorbed(ReadOnlySpan<ulong> vector, ReadOnlySpan<ulong> minimal)
        {
            Steps += 4 + vector.Length;
            for (int word = 0; word < vector.Length; word++)
            {
                if ((vector[word] & singles[word]) is not 0 and var held)
                    return (word << 6) + BitOperations.TrailingZeroCount(held);
            }
            Steps += minimal.Length;
            for (int at = 0; at < minimal.Length; at += vector.Length)
            {
                int word = 0;
                while (word < vector.Length && (minimal[at + word] & ~vector[word]) == 0)
                    word++;
                if (word < vector.Length)
                    continue;
                while (minimal[at + --word] == 0)
                    Steps++;
                return (word << 6) + BitOperations.Log2(minimal[at + word]);
            }
            return -1;
        }

        /// <summary>Adds the difference in hand to a shortest-first list, drops the sets that hold it, and returns the end.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int Insert(Span<ulong> minimal, int end, int size)
        {
            Steps += 8 + (2 * end);
            ReadOnlySpan<ulong> added = difference;
            int kept = 0, place = 0;
            for (int at = 0; at < end; at += added.Length)
            {
                (int bits, ulong lacking) = (0, 0);
                for (int word = 0; word < added.Length; word++)
                {
                    ulong cell = minimal[kept + word] = minimal[at + word];
                    (bits, lacking) = (bits + BitOperations.PopCount(cell), lacking | (added[word] & ~cell));
                }
                kept += lacking == 0 ? 0 : added.Length;
                place = bits < size ? kept : place;
            }
            if (size == 1)
            {
                for (int word = 0; word < added.Length; word++)
                    singles[word] |= added[word];
                return kept;
            }
            minimal[place..kept].CopyTo(minimal[(place + added.Length)..]);
            added.CopyTo(minimal[place..]);
            return kept + added.Length;
        }

        /// <summary>Moves the sets that share no bit with another from a list to the product, and returns how many stay.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int FactorOut(Span<ulong> list, ref T product)
        {
            for (int word = 0; word < words; word++)
            {
                ulong once = 0, twice = 0;
                for (int at = word; at < list.Length; at += words)
                    (once, twice) = (once | list[at], twice | (once & list[at]));
                shared[word] = twice;
            }
            int end = 0;
            for (int at = 0; at < list.Length; at += words)
            {
                ulong overlap = 0;
                for (int word = 0; word < words; word++)
                    overlap |= (list[end + word] = list[at + word]) & shared[word];
                if (overlap != 0)
                {
                    end += words;
                    continue;
                }
                T reached = T.One;
                for (int word = 0; word < words; word++)
                    reached = Times(reached, Reaches, word, list[at + word]);
                product *= T.One - reached;
            }
            return end / words;
        }
    }
}
