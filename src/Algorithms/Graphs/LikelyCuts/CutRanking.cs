namespace Flowrel.Graphs;

/// <summary>A minimal cut, and the probability that its capacity is below what must cross it. That is a lower bound on Q.</summary>
/// <param name="Components">Their positions in <see cref="Network.Components"/>, ascending.</param>
/// <param name="HasLimit">Whether the limit of a terminal is part of the cut too.</param>
/// <param name="Exact">If not, capacities were rounded up, and the true probability may be higher.</param>
internal sealed record Bottleneck(int[] Components, bool HasLimit, double Probability, bool Exact);

/// <summary>The likeliest cuts that a search has met so far. Of cuts that differ in limits alone, it keeps the likeliest.</summary>
/// <param name="count">How many of the likeliest are wanted. Some that tie with the last of them are kept too.</param>
internal sealed class CutRanking(int count)
{
    /// <summary>So many ties are enough to tell a reader that the last place is widely shared.</summary>
    private const int MaxTies = 34;

    /// <summary>Probabilities that agree to this share are tied. It is far more than the rounding in any bound.</summary>
    private const double TieTolerance = 1e-7;

    private static readonly Comparer<Bottleneck> LikeliestFirst = Comparer<Bottleneck>.Create((a, b) =>
    {
        // Comparing in single precision makes cuts tie that differ by rounding alone. Their ratio is compared, since it cannot underflow.
        int order = ((float)(b.Probability / a.Probability)).CompareTo(1f);
        order = order != 0 ? order : a.Components.Length.CompareTo(b.Components.Length);
        return order != 0 ? order : a.Components.AsSpan().SequenceCompareTo(b.Components);
    });

    private readonly List<Bottleneck> cuts = [];

    /// <summary>The likeliest first.</summary>
    public IReadOnlyList<Bottleneck> Cuts => cuts;

    /// <summary>A cut that is at most this likely would add nothing. It is 0 until there are enough cuts.</summary>
    public double Threshold { get; private set; }

    public void Add(Bottleneck cut)
    {
        int same = cuts.FindIndex(other => other.Components.AsSpan().SequenceEqual(cut.Components));
        if (cut.Probability <= 0 || (same >= 0 && cuts[same].Probability >= cut.Probability))
            return;
        if (same >= 0)
            cuts.RemoveAt(same);
        cuts.Insert(cuts.FindLastIndex(other => LikeliestFirst.Compare(other, cut) < 0) + 1, cut);
        if (cuts.Count < count)
            return;
        double last = cuts[count - 1].Probability;
        while (cuts.Count > count + MaxTies || cuts[^1].Probability < last * (1 - TieTolerance))
            cuts.RemoveAt(cuts.Count - 1);
        Threshold = last * (cuts.Count == count + MaxTies ? 1 + TieTolerance : 1 - TieTolerance);
    }
}
