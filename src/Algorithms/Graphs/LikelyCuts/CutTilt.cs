using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>The exponential tilt that makes one cut about as likely to fail as not.</summary>
/// <remarks>
/// Let X be how far the cut's links are above their lowest capacities in all, and s the most X with which it fails. States that pass
/// s by themselves are dropped, and each vector's probability is multiplied by exp(−θX) and rescaled. The links stay independent. For
/// any θ, the mean of exp(θ(s − X)) bounds the chance that the cut fails (Chernoff); the θ here nearly minimises that.
/// </remarks>
/// <param name="Spare">The s above. Negative if the cut cannot fail.</param>
/// <param name="LogBound">The logarithm of Chernoff's bound.</param>
internal sealed record CutTilt(
    [property: WireName("links")] int[] Links,
    [property: WireName("theta")] double Theta,
    [property: WireName("spare")] long Spare,
    [property: WireName("logBound")] double LogBound)
{
    public const double MostTheta = 800;

    /// <summary>With more different sums than this, they are taken to leave no gap worth finding.</summary>
    private const int MostSums = 256;

    /// <summary>Chernoff's bound.</summary>
    public double Bound => Math.Exp(LogBound);

    public static double SumOfBounds(CutTilt[] cuts) => cuts.Sum(cut => cut.Bound);

    public static CutTilt Of(Problem problem, int[] links)
    {
        Link[] cut = Array.ConvertAll(links, link => problem.Links[link]);
        long spare = cut.Aggregate(problem.Demand - 1, (left, link) => Math.Max(-1, left - Lowest(link)));
        if (spare < 0)
            return new(links, MostTheta, spare, double.NegativeInfinity);
        spare = LargestSum(cut, spare);
        (double low, double high) = (1e-3 / problem.Demand, MostTheta);
        for (int i = 0; i < 14; i++)
        {
            double middle = Math.Sqrt(low * high);
            (low, high) = cut.Sum(link => Moments(link, middle, spare).Mean) > spare + 0.05 ? (middle, high) : (low, middle);
        }
        return new(links, low, spare, (low * spare) + cut.Sum(link => Math.Log(Moments(link, low, spare).Total)));
    }

    /// <summary>
    /// What a link takes from the logarithm of the bound of any cut that has it, where s is only known to be below the demand.
    /// </summary>
    public static double Weight(Link link, double theta, long demand) =>
        (theta * Lowest(link)) - Math.Log(Moments(link, theta, demand - 1 - Lowest(link)).Total);

    /// <summary>A link's lowest possible capacity.</summary>
    public static long Lowest(Link link) => link.Capacities[link.Probabilities.AsSpan().IndexOfAnyExcept(0)];

    /// <summary>The tilted probabilities of a link's states, not rescaled.</summary>
    public double[] Tilted(Link link) =>
        [.. link.Probabilities.Select((p, state) => Tilted(p, link.Capacities[state] - Lowest(link), Theta, Spare))];

    private static double Tilted(double probability, long excess, double theta, long spare) =>
        excess < 0 || excess > spare ? 0 : probability * Math.Exp(-theta * excess);

    private static (double Total, double Mean) Moments(Link link, double theta, long spare)
    {
        (double total, double sum, long lowest) = (0, 0, Lowest(link));
        for (int state = 0; state < link.Capacities.Length; state++)
        {
            double tilted = Tilted(link.Probabilities[state], link.Capacities[state] - lowest, theta, spare);
            (total, sum) = (total + tilted, sum + (tilted * (link.Capacities[state] - lowest)));
        }
        return (total, sum / total);
    }

    /// <summary>
    /// The largest X up to a limit that the links can make. Where states have gaps, it tightens the bound by powers of ten.
    /// </summary>
    private static long LargestSum(Link[] cut, long limit)
    {
        HashSet<long> sums = [0];
        foreach (Link link in cut)
        {
            long lowest = Lowest(link);
            foreach (long sum in sums.ToArray())
            {
                sums.UnionWith(link.Capacities.Select(capacity => sum + capacity - lowest).Where(next => next > sum && next <= limit));
                if (sums.Count > MostSums || sums.Contains(limit))
                    return limit;
            }
        }
        return sums.Max();
    }
}
