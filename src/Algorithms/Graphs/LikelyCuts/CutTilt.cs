using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>A cut, with the exponential tilt that makes it about as likely to be too small as not.</summary>
/// <remarks>
/// A link's <em>excess</em> is how far it is above its lowest possible capacity. Let X be the sum of the excesses of the cut's links,
/// and s the largest X at which the cut fails. The tilt drops the states whose excess alone is above s, multiplies each vector's
/// probability by exp(−θX), and rescales. The links stay independent. For any θ, the mean of exp(θ(s − X)) bounds the probability that
/// the cut fails (Chernoff); the θ here nearly minimises that bound.
/// </remarks>
/// <param name="Links">Their positions in the problem, ascending.</param>
/// <param name="MaxExcess">The s above. Negative if the cut cannot fail.</param>
/// <param name="LogBound">The logarithm of Chernoff's bound.</param>
internal sealed record CutTilt(
    [property: WireName("links")] int[] Links,
    [property: WireName("theta")] double Theta,
    [property: WireName("spare")] long MaxExcess,
    [property: WireName("logBound")] double LogBound)
{
    /// <summary>No higher θ is needed, since exp(−θ) is then 0 in a double.</summary>
    public const double MaxTheta = 800;

    /// <summary>Where θ times the demand is this small, the tilt changes no probability by more than a thousandth.</summary>
    private const double MinThetaTimesDemand = 1e-3;

    /// <summary>How often the range of log θ is halved. That finds θ to a third of a percent at any demand.</summary>
    private const int Bisections = 14;

    /// <summary>The best θ makes the mean of X equal s. This much more is allowed, so that rounding cannot drive θ to its limit.</summary>
    private const double MeanTolerance = 0.05;

    /// <summary>With more different sums than this, they are taken to leave no gap worth finding.</summary>
    private const int MaxSums = 256;

    /// <summary>Chernoff's bound.</summary>
    public double Bound => Math.Exp(LogBound);

    /// <summary>Whether the cut is too small in some vector that can occur.</summary>
    public bool CanFail => MaxExcess >= 0;

    /// <summary>The lowest θ worth trying.</summary>
    public static double MinTheta(long demand) => MinThetaTimesDemand / demand;

    public static double SumOfBounds(CutTilt[] cuts) => cuts.Sum(cut => cut.Bound);

    /// <summary>Finds the best tilt for a cut of a plain problem.</summary>
    public static CutTilt Of(Problem problem, int[] links)
    {
        Link[] cut = Array.ConvertAll(links, link => problem.Links[link]);
        long maxExcess = cut.Aggregate(problem.Demand - 1, (left, link) => Math.Max(-1, left - Lowest(link)));
        if (maxExcess < 0)
            return new(links, MaxTheta, maxExcess, double.NegativeInfinity);
        maxExcess = LargestExcess(cut, maxExcess);
        double theta = BestTheta(cut, maxExcess, problem.Demand);
        return new(links, theta, maxExcess, (theta * maxExcess) + cut.Sum(link => Math.Log(Moments(link, theta, maxExcess).Total)));
    }

    /// <summary>
    /// What a link takes from the logarithm of the bound of any cut that has it, where s is only known to be below the demand.
    /// </summary>
    public static double Weight(Link link, double theta, long demand) =>
        (theta * Lowest(link)) - Math.Log(Moments(link, theta, demand - 1 - Lowest(link)).Total);

    /// <summary>A link's lowest capacity that has a probability above 0.</summary>
    public static long Lowest(Link link) => link.Capacities[link.Probabilities.AsSpan().IndexOfAnyExcept(0)];

    /// <summary>The tilted probabilities of a link's states, not rescaled.</summary>
    public double[] Tilted(Link link) =>
        [.. link.Probabilities.Select((p, state) => Tilted(p, link.Capacities[state] - Lowest(link), Theta, MaxExcess))];

    private static double Tilted(double probability, long excess, double theta, long maxExcess) =>
        excess < 0 || excess > maxExcess ? 0 : probability * Math.Exp(-theta * excess);

    /// <summary>The θ at which the tilted mean of X comes down to s, by bisection of its logarithm.</summary>
    private static double BestTheta(Link[] cut, long maxExcess, long demand)
    {
        double low = MinTheta(demand);
        double high = MaxTheta;
        for (int i = 0; i < Bisections; i++)
        {
            double middle = Math.Sqrt(low * high);
            if (cut.Sum(link => Moments(link, middle, maxExcess).Mean) > maxExcess + MeanTolerance)
                low = middle;
            else
                high = middle;
        }
        return low;
    }

    /// <summary>The sum of a link's tilted probabilities before they are rescaled, and the tilted mean of its excess.</summary>
    private static (double Total, double Mean) Moments(Link link, double theta, long maxExcess)
    {
        long lowest = Lowest(link);
        double total = 0, excessSum = 0;
        for (int state = 0; state < link.Capacities.Length; state++)
        {
            long excess = link.Capacities[state] - lowest;
            double tilted = Tilted(link.Probabilities[state], excess, theta, maxExcess);
            total += tilted;
            excessSum += tilted * excess;
        }
        return (total, excessSum / total);
    }

    /// <summary>
    /// The largest X up to a limit that the links can make. Where states have gaps, it tightens the bound by powers of ten.
    /// </summary>
    private static long LargestExcess(Link[] cut, long limit)
    {
        HashSet<long> sums = [0];
        foreach (Link link in cut)
        {
            long lowest = Lowest(link);
            foreach (long sum in sums.ToArray())
            {
                sums.UnionWith(link.Capacities.Select(capacity => sum + capacity - lowest).Where(next => next > sum && next <= limit));
                if (sums.Count > MaxSums || sums.Contains(limit))
                    return limit;
            }
        }
        return sums.Max();
    }
}
