using System.Runtime.CompilerServices;
using Flowrel.Numerics;

namespace Flowrel.Methods.Unions;

/// <summary>Inclusion-exclusion: the sum over all subsets of the vectors of ±Pr(x ≥ their maximum).</summary>
/// <remarks>
/// Hudson and Kapur (1983), as equations 7 and 8 of the survey of Bai et al. (2023) give it. Subsets are visited depth first, each
/// from the one without its last vector. If a later vector lies below a subset's maximum, the terms that extend the subset cancel
/// in pairs, with and without that vector, and are skipped. L vectors make at most 2^L − 1 terms. A piece is a range of subsets.
/// </remarks>
[WireName("union-inclusion-exclusion")]
internal sealed record InclusionExclusion(VectorUnion Union) : SignedUnion(Union)
{
    protected override TermTree<T> CreateTree<T>(VectorBitSets vectors, long memory) => new SubsetTree<T>(vectors);

    /// <summary>A node is a subset of the vectors, and a choice adds one that comes after all of them.</summary>
    private sealed class SubsetTree<T>(VectorBitSets vectors) : TermTree<T>(vectors, vectors.Count)
        where T : struct, IHighPrecision<T>
    {
        /// <summary>The steps charged for the fixed cost of a term, where a step is about one word of a vector.</summary>
        private const int StepsPerTerm = 10;

        // For the subset at each depth: its maximum, and the first vector that may extend it.
        private readonly ulong[] maxima = new ulong[(vectors.Count + 1) * vectors.Words];
        private readonly int[] firstExtension = new int[vectors.Count + 1];

        protected override int Choices(int depth) => Sets.Count - firstExtension[depth];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            int vector = firstExtension[depth] + (int)choice, words = Sets.Words;
            Span<ulong> before = maxima.AsSpan(depth * words, words), after = maxima.AsSpan((depth + 1) * words, words);
            Steps += StepsPerTerm + ((Sets.Count - vector) * words);
            for (int word = 0; word < words; word++)
                after[word] = before[word] | Sets[vector][word];
            for (int later = vector + 1; later < Sets.Count; later++)
            {
                if (VectorBitSets.CountMissing(Sets[later], after) == 0)
                    return false;
            }
            T product = TermAtDepth[depth];
            for (int word = 0; word < words; word++)
                product = MultiplyBits(product, BitProbabilities, word, after[word] ^ before[word]);
            TermAtDepth[depth + 1] = product;
            firstExtension[depth + 1] = vector + 1;
            return true;
        }
    }
}
