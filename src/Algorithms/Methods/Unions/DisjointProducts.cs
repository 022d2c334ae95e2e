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
    private const string SumKey = "sum";

    /// <summary>The work of about a tenth of a second.</summary>
    private const long StepsInPiece = 40_000_000;

    /// <summary>
    /// The least complement that 1 less the union gives to ten digits, for each rounding of a product. One rounding is near 1e-16.
    /// </summary>
    private const double MinComplementPerRounding = 1e-5;

    /// <summary>A product is rounded once or twice for each link. These are allowed besides, as a margin for small networks.</summary>
    private const int ExtraRoundings = 10;

    public Chance Evaluate(Session session)
    {
        ExactSum inside = session.Run("the sum of disjoint products", this, SearchTree.Whole)[SumKey];
        ExactSum outside = 1 - inside;
        if (outside.ToDouble() < MinComplementPerRounding * (Union.Problem.Links.Length + ExtraRoundings))
            outside = session.Run("the sum for the complement", this with { Complement = true }, SearchTree.Whole)[SumKey];
        return Union.ToChance(inside, outside);
    }

    public override PieceOutcome Run(Piece piece, PieceContext context) =>
        new ProductTree(Union.ToBitSets(context), Complement, context.Memory).Run(piece, context, StepsInPiece);

    /// <summary>The root chooses a term. The nodes below divide its box by the earlier vectors, and a leaf is a product.</summary>
    private sealed class ProductTree(VectorBitSets vectors, bool complement, long memory) : BoxDivision(vectors, memory)
    {
        // For the counting sort: how many thresholds each earlier vector adds to the term's, and where each such number starts.
        private readonly int[] distances = new int[vectors.Count], starts = new int[vectors.Bits + 2];
        private readonly ulong[] noThresholds = new ulong[vectors.Words];
        private CompensatedSum sum;
        private long products;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override long Open(int depth)
        {
            if (depth == 0)
                return complement ? 1 : Sets.Count;
            ReadOnlySpan<int> reaching = Reaching(depth);
            // A box that lies wholly above an earlier vector adds nothing.
            foreach (int vector in reaching)
            {
                if (VectorBitSets.CountMissing(Sets[vector], Bottom) == 0)
                    return 0;
            }
            if (!reaching.IsEmpty)
                return Divide(depth, noThresholds, Sets[reaching[0]]).Boxes;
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
            ReadOnlySpan<ulong> termVector = complement ? noThresholds : Sets[(int)choice];
            Span<int> earlier = StartBox(1, termVector, complement ? Sets.Count : (int)choice);
            // A counting sort puts the nearest earlier vectors first.
            Array.Clear(starts);
            for (int i = 0; i < earlier.Length; i++)
            {
                int distance = VectorBitSets.CountMissing(Sets[i], termVector);
                distances[i] = distance;
                starts[distance + 1]++;
            }
            for (int distance = 1; distance < starts.Length; distance++)
                starts[distance] += starts[distance - 1];
            for (int i = 0; i < earlier.Length; i++)
                earlier[starts[distances[i]]++] = i;
            // The sort passes over the vectors twice, besides reading their words.
            Steps += starts.Length + ((2L + termVector.Length) * earlier.Length);
            return true;
        }

        protected override Tally Counts() =>
            new Tally().Add(SumKey, sum.Exact).Count(complement ? "products of the complement" : "products", products);
    }
}
