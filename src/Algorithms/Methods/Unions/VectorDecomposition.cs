using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Unions;

/// <summary>State-space decomposition by d-MPs: Aven (1985), with the improvements of Bai, Tian and Zuo (2018).</summary>
/// <remarks>
/// An unspecified set is a box of states, and its qualified vectors are those that reach into it. States below the entrywise
/// minimum of these in any link are rejected, states above a chosen one are accepted, and the rest are disjoint boxes, which are
/// decomposed in turn. Following Bai et al., a box looks only at its parent's qualified vectors, and a heuristic chooses among
/// them. Their rule is derived here, since the survey (Bai et al. 2023) does not state it: take the vector that is fewest steps
/// above the box's bottom, which accepts most and leaves fewest boxes. The boxes may be exponentially many. A piece is a
/// range of them, and the sums so far are bounds.
/// </remarks>
[WireName("union-decomposition")]
internal sealed record VectorDecomposition([property: WireName("union")] VectorUnion Union) : Search
{
    /// <summary>The work of about a tenth of a second.</summary>
    private const long StepsInPiece = 30_000_000;

    public Chance Evaluate(Session session) => ToChance(session.Run("the decomposition by vectors", this, SearchTree.Whole));

    public override PieceOutcome Run(Piece piece, PieceContext context) =>
        new UnspecifiedSetTree(Union.ToBitSets(context), context.Memory).Run(piece, context, StepsInPiece);

    public override (double Lower, double Upper)? BoundsSoFar(Tally tally) =>
        Union.IsOneCase ? null : (ToChance(tally).Works, 1 - ToChance(tally).Fails);

    private Chance ToChance(Tally tally) => Union.ToChance(tally[VectorUnion.Inside], tally[VectorUnion.Outside]);

    private sealed class UnspecifiedSetTree : BoxDivision
    {
        // The entrywise minimum of the current box's qualified vectors.
        private readonly ulong[] minimum;
        private CompensatedSum accepted, rejected;
        private long sets;

        public UnspecifiedSetTree(VectorBitSets vectors, long memory)
            : base(vectors, memory)
        {
            minimum = new ulong[vectors.Words];
            Span<int> all = StartBox(0, minimum, vectors.Count);
            for (int vector = 0; vector < all.Length; vector++)
                all[vector] = vector;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override long Open(int depth)
        {
            Array.Fill(minimum, ulong.MaxValue);
            int chosen = -1, leastDistance = int.MaxValue;
            foreach (int vector in Reaching(depth))
            {
                ReadOnlySpan<ulong> bits = Sets[vector];
                for (int word = 0; word < bits.Length; word++)
                    minimum[word] &= bits[word];
                int distance = VectorBitSets.CountMissing(bits, Bottom);
                if (distance < leastDistance)
                {
                    chosen = vector;
                    leastDistance = distance;
                }
            }
            // A box with no qualified vector is rejected whole.
            (double below, int boxes, double above) = chosen < 0 ? (Probability(depth), 0, 0) : Divide(depth, minimum, Sets[chosen]);
            if (!Retracing)
            {
                rejected.Add(below);
                accepted.Add(above);
                sets++;
            }
            return boxes;
        }

        protected override Tally Counts() =>
            new Tally().Add(VectorUnion.Inside, accepted.Exact).Add(VectorUnion.Outside, rejected.Exact).Count("sets", sets);
    }
}
