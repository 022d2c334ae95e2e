namespace Flowrel.Methods.Shortfall;

/// <summary>Chooses the levels to sweep next, so that the gaps in the ranges between swept levels shrink to an allowance.</summary>
/// <remarks>
/// In a chain, a range that is cut into k parts keeps about a k-th of its gap. The fewest passes then reach the allowance if k is in
/// proportion to the root of the gap. Without chains there is no such rule, so the ranges with the largest gaps are cut into a fixed
/// number of parts, or swept whole if they are short.
/// </remarks>
internal static class RangeDivision
{
    /// <summary>Without chains a range is cut into at most so many parts.</summary>
    private const int EnvelopeParts = 8;

    /// <summary>A part with fewer levels than this is not worth its two envelopes, and its levels are swept instead.</summary>
    private const int MinEnvelopeLevels = 15;

    /// <summary>So many bisections find the price of a pass to within a few percent, among 2 to the power of the second number.</summary>
    private const int Bisections = 12, PriceOctaves = 120;

    /// <summary>The levels to sweep, in their order.</summary>
    /// <param name="gaps">The gap of each range, in the same unit as the allowance.</param>
    public static List<int> InChains(List<LevelRange> ranges, double[] gaps, double allowance)
    {
        double cheap = Math.Log2(allowance) - (PriceOctaves / 2.0), dear = cheap + PriceOctaves;
        for (int i = 0; i < Bisections; i++)
        {
            double middle = (cheap + dear) / 2;
            if (GapLeft(Math.Pow(2, middle)) <= allowance)
                cheap = middle;
            else
                dear = middle;
        }
        List<int> chosen = [];
        double price = Math.Pow(2, cheap);
        for (int i = 0; i < ranges.Count; i++)
            chosen.AddRange(Cuts(ranges[i], PartsOf(i, price)));
        return chosen;

        int PartsOf(int range, double price) => (int)Math.Clamp(Math.Round(Math.Sqrt(gaps[range] / price)), 1, ranges[range].Count + 1);

        double GapLeft(double price)
        {
            double left = 0;
            for (int i = 0; i < ranges.Count; i++)
            {
                int parts = PartsOf(i, price), count = ranges[i].Count;
                left += gaps[i] * (count + 1 - parts) / count / parts;
            }
            return left;
        }
    }

    /// <summary>The levels to sweep, and the ranges between them whose envelopes to sweep.</summary>
    /// <param name="gaps">The gap of each range, in the same unit as the allowance.</param>
    public static (List<int> Levels, List<LevelRange> Envelopes) WithEnvelopes(List<LevelRange> ranges, double[] gaps, double allowance)
    {
        List<int> chosen = [];
        List<LevelRange> envelopes = [];
        double left = 0;
        foreach (int i in Arrays.Range(ranges.Count).OrderBy(i => gaps[i]))
        {
            left += gaps[i];
            if (left <= allowance)
                continue;
            LevelRange range = ranges[i];
            int parts = Math.Min(EnvelopeParts, (range.Count + 1) / (MinEnvelopeLevels + 1));
            int[] cuts = Cuts(range, parts < 2 ? range.Count + 1 : parts);
            chosen.AddRange(cuts);
            for (int part = 0; part <= cuts.Length && parts >= 2; part++)
                envelopes.Add(new(part == 0 ? range.First : cuts[part - 1] + 1, part < cuts.Length ? cuts[part] : range.End));
        }
        return (chosen, envelopes);
    }

    /// <summary>The levels that cut a range into so many equal parts, which may be empty.</summary>
    private static int[] Cuts(LevelRange range, int parts) =>
        Arrays.Create(parts - 1, cut => range.First - 1 + (int)((cut + 1L) * (range.Count + 1) / parts));
}
