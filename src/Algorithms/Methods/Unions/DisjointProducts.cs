using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Unions;

/// <summary>The sum of disjoint products (SDP): Pr(E₁) + Pr(Ē₁E₂) + Pr(Ē₁Ē₂E₃) + …, where Eᵢ is x ≥ zⁱ.</summary>
/// <remarks>
/// Hudson and Kapur (1983), as equation 9 of the survey of Bai et al. (2023) gives it. The survey leaves open how a term is
/// evaluated; here, as in Abraham's method for two states, the product Eᵢ is made disjoint from each earlier vector in turn, nearest
/// first, and what remains is a sum of products of ranges of states. There may be exponentially many. Where the complement of
/// the union is small, a second round finds it as one more term, Ē₁…Ē_L. A piece is a range of products.
/// </remarks>
/// <param name="Complement">Whether this is that second round.</param>
[WireName("union-sdp")]
internal sealed record DisjointProducts(
    [property: WireName("union")] VectorUnion Union,
    [property: WireName("complement")] bool Complement = false) : Search
{
    private const string Products = "sum";

    public Chance Evaluate(Session session)
    {
        ExactSum inside = session.Run("the sum of disjoint products", this, SearchTree.Whole)[Products], outside = 1 - inside;
        // A product is rounded once or twice for each link, and the difference from 1 must keep ten digits.
        if (outside.ToDouble() < 1e-5 * (Union.Problem.Links.Length + 10))
            outside = session.Run("the sum for the complement", this with { Complement = true }, SearchTree.Whole)[Products];
        return Union.ToChance(inside, outside);
    }

    public override PieceOutcome Run(Piece piece, PieceContext context) =>
        new Terms(Union.Encode(context), Complement, context.Memory).Run(piece, context, 40_000_000);

    /// <summary>The first choice is the term, and the rest divide it.</summary>
    private sealed class Terms(VectorBitSets vectors, bool complement, long memory) : BoxDivision(vectors, memory)
    {
        private readonly int[] distances = new int[vectors.Count], starts = new int[vectors.Owners.Length + 2];
        private readonly ulong[] nothing = new ulong[vectors.Words];
        private CompensatedSum sum;
        private long products;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override long Open(int depth)
        {
            if (depth == 0)
                return complement ? 1 : Sets.Count;
            ReadOnlySpan<int> reaching = Reaching(depth);
            foreach (int vector in reaching)
            {
                if (VectorBitSets.Missing(Sets[vector], Held) == 0)
                    return 0;
            }
            if (!reaching.IsEmpty)
                return Divide(depth, nothing, Sets[reaching[0]]).Boxes;
            if (!Retracing)
            {
                sum.Add(Probability(depth));
                products++;
            }
            return 0;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            if (depth > 0)
                return base.Take(depth, choice);
            ReadOnlySpan<ulong> own = complement ? nothing : Sets[(int)choice];
            Span<int> earlier = Begin(1, own, complement ? Sets.Count : (int)choice);
            // A counting sort by the number of thresholds that each adds.
            Array.Clear(starts);
            for (int i = 0; i < earlier.Length; i++)
                starts[(distances[i] = VectorBitSets.Missing(Sets[i], own)) + 1]++;
            for (int distance = 1; distance < starts.Length; distance++)
                starts[distance] += starts[distance - 1];
            for (int i = 0; i < earlier.Length; i++)
                earlier[starts[distances[i]]++] = i;
            Steps += starts.Length + ((2L + own.Length) * earlier.Length);
            return true;
        }

        protected override Tally Counts() =>
            new Tally().Add(Products, sum.Exact).Count(complement ? "products of the complement" : "products", products);
    }
}
