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
    protected override Terms<T> Tree<T>(VectorBitSets vectors, long memory) => new Subsets<T>(vectors);

    private sealed class Subsets<T>(VectorBitSets vectors) : Terms<T>(vectors, vectors.Count)
        where T : struct, IHighPrecision<T>
    {
        // For the subset at each depth: its maximum, and the first vector that may extend it.
        private readonly ulong[] maxima = new ulong[(vectors.Count + 1) * vectors.Words];
        private readonly int[] firsts = new int[vectors.Count + 1];

        protected override int Choices(int depth) => Sets.Count - firsts[depth];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            int vector = firsts[depth] + (int)choice, words = Sets.Words;
            Span<ulong> before = maxima.AsSpan(depth * words, words), after = maxima.AsSpan((depth + 1) * words, words);
            Steps += 10 + ((Sets.Count - vector) * words);
            for (int word = 0; word < words; word++)
                after[word] = before[word] | Sets[vector][word];
            for (int later = vector + 1; later < Sets.Count; later++)
            {
                if (VectorBitSets.Missing(Sets[later], after) == 0)
                    return false;
            }
            T product = Products[depth];
            for (int word = 0; word < words; word++)
                product = Times(product, Reaches, word, after[word] ^ before[word]);
            (Products[depth + 1], firsts[depth + 1]) = (product, vector + 1);
            return true;
        }
    }
}
