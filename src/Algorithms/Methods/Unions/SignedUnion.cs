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
    private const string Error = "error";

    /// <summary>Whether this is the second run.</summary>
    [WireName("careful")]
    public bool Careful { get; init; }

    public Chance Evaluate(string stage, Session session)
    {
        Tally tally = session.Run(stage, this, SearchTree.Whole);
        if ((1 - tally[VectorUnion.Inside]).ToDouble() < 1e10 * tally[Error].ToDouble())
            tally = session.Run($"{stage} in more digits", this with { Careful = true }, SearchTree.Whole);
        return Union.ToChance(tally[VectorUnion.Inside], 1 - tally[VectorUnion.Inside]);
    }

    public sealed override PieceOutcome Run(Piece piece, PieceContext context)
    {
        VectorBitSets vectors = Union.Encode(context);
        if (vectors.IsCertain)
            return new(new Tally().Add(VectorUnion.Inside, 1));
        return Careful
            ? Tree<LongFraction>(vectors, context.Memory).Run(piece, context, 2_000_000)
            : Tree<DoubleDouble>(vectors, context.Memory).Run(piece, context, 50_000_000);
    }

    protected abstract Terms<T> Tree<T>(VectorBitSets vectors, long memory)
        where T : struct, IHighPrecision<T>;

    /// <summary>A tree with a term at each node but the root, which is added at odd depths and subtracted at even ones.</summary>
    protected abstract class Terms<T>(VectorBitSets vectors, int deepest) : SearchTree(0)
        where T : struct, IHighPrecision<T>
    {
        private T sum;
        private long terms;

        protected VectorBitSets Sets { get; } = vectors;

        /// <summary>For each bit, the probability of its threshold given the one below.</summary>
        protected T[] Reaches { get; } = [.. vectors.Conditionals().Select(T.From)];

        /// <summary>The term at each depth on the way to the node in hand.</summary>
        protected T[] Products { get; } = [T.One, .. new T[deepest]];

        /// <summary>A number times the factor of each bit in one word of a set.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        protected static T Times(T product, T[] factors, int word, ulong bits)
        {
            for (; bits != 0; bits &= bits - 1)
                product *= factors[(word << 6) + BitOperations.TrailingZeroCount(bits)];
            return product;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected sealed override long Open(int depth)
        {
            if (depth > 0 && !Retracing)
                (sum, terms) = (depth % 2 == 1 ? sum + Products[depth] : sum - Products[depth], terms + 1);
            return Choices(depth);
        }

        protected abstract int Choices(int depth);

        protected sealed override void Undo(int depth, long choice)
        {
            // Each depth has its own state, which the next choice overwrites.
        }

        protected sealed override Tally Counts()
        {
            Tally tally = new Tally().Add(VectorUnion.Inside, sum.Exact);
            return sum is DoubleDouble
                ? tally.Count("terms", terms).Add(Error, terms * (Sets.Owners.Length + 32.0) * DoubleDouble.Rounding)
                : tally;
        }
    }
}
