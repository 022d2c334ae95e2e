using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Unions;

/// <summary>A method whose terms have both signs, so that the complement of the union loses digits when it is tiny.</summary>
/// <remarks>
/// It works to 31 digits and tallies a bound on its rounding error. If that leaves the complement fewer than ten digits, it runs
/// again with so many places that the error is below any double. The union itself is safe: no term exceeds it.
/// </remarks>
internal abstract record SignedUnion([property: WireName("union")] VectorUnion Union) : Search
{
    private const string ErrorKey = "error";

    /// <summary>The complement must exceed the bound on its error so many times, which leaves it ten digits.</summary>
    private const double MinComplementOverError = 1e10;

    /// <summary>The work of about a tenth of a second, in each of the two precisions.</summary>
    private const long DoubleDoubleStepsInPiece = 50_000_000, LongFractionStepsInPiece = 2_000_000;

    /// <summary>Whether this is the second run, in more digits.</summary>
    [WireName("careful")]
    public bool UsesLongFractions { get; init; }

    public Chance Evaluate(string stage, Session session)
    {
        Tally tally = session.Run(stage, this, SearchTree.Whole);
        if ((1 - tally[VectorUnion.Inside]).ToDouble() < MinComplementOverError * tally[ErrorKey].ToDouble())
            tally = session.Run($"{stage} in more digits", this with { UsesLongFractions = true }, SearchTree.Whole);
        return Union.ToChance(tally[VectorUnion.Inside], 1 - tally[VectorUnion.Inside]);
    }

    public sealed override PieceOutcome Run(Piece piece, PieceContext context)
    {
        VectorBitSets vectors = Union.ToBitSets(context);
        if (vectors.IsCertain)
            return new(new Tally().Add(VectorUnion.Inside, 1));
        return UsesLongFractions
            ? CreateTree<LongFraction>(vectors, context.Memory).Run(piece, context, LongFractionStepsInPiece)
            : CreateTree<DoubleDouble>(vectors, context.Memory).Run(piece, context, DoubleDoubleStepsInPiece);
    }

    protected abstract TermTree<T> CreateTree<T>(VectorBitSets vectors, long memory)
        where T : struct, IHighPrecision<T>;

    /// <summary>A tree with a term at each node but the root, which is added at odd depths and subtracted at even ones.</summary>
    protected abstract class TermTree<T>(VectorBitSets vectors, int maxDepth) : SearchTree(0)
        where T : struct, IHighPrecision<T>
    {
        /// <summary>A term is rounded about once for each bit. These are allowed besides, for its sum and as a margin.</summary>
        private const double ExtraRoundingsPerTerm = 32;

        private T sum;
        private long terms;

        protected VectorBitSets Sets { get; } = vectors;

        /// <summary>For each bit, the probability of its threshold given the one below.</summary>
        protected T[] BitProbabilities { get; } = [.. vectors.BitProbabilities().Select(T.From)];

        /// <summary>The term at each depth from the root to the current node.</summary>
        protected T[] TermAtDepth { get; } = [T.One, .. new T[maxDepth]];

        /// <summary>A number times the factor of each bit in one word of a set.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        protected static T MultiplyBits(T product, T[] factors, int word, ulong bits)
        {
            for (; bits != 0; bits &= bits - 1)
                product *= factors[(word << 6) + BitOperations.TrailingZeroCount(bits)];
            return product;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected sealed override long Open(int depth)
        {
            if (depth > 0 && !Retracing)
            {
                sum = depth % 2 == 1 ? sum + TermAtDepth[depth] : sum - TermAtDepth[depth];
                terms++;
            }
            return Choices(depth);
        }

        /// <summary>The number of children of the current node, which is at that depth.</summary>
        protected abstract int Choices(int depth);

        protected sealed override void Undo(int depth, long choice)
        {
            // Each depth has its own state, which the next choice overwrites.
        }

        protected sealed override Tally Counts()
        {
            Tally tally = new Tally().Add(VectorUnion.Inside, sum.Exact);
            // A second run repeats the terms of the first, so they are not counted again, and its error is below any double.
            return sum is DoubleDouble
                ? tally.Count("terms", terms).Add(ErrorKey, terms * (Sets.Bits + ExtraRoundingsPerTerm) * DoubleDouble.MaxRoundingError)
                : tally;
        }
    }
}
