using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>The cuts that have all of some links and none of others.</summary>
/// <param name="Theta">The tilt at which to start looking for the likeliest.</param>
internal sealed record CutFamily(int[] With, int[] Without, double Theta);

/// <summary>Finds the cut of a family that is likeliest to fail, by Chernoff's bound.</summary>
/// <remarks>For one θ the logarithm of the bound is a sum over the links, so the likeliest cut is a minimum cut.</remarks>
internal sealed class CutFinder(Problem problem, CancellationToken cancellation)
{
    /// <summary>The whole number that stands for a weight which makes any cut negligible.</summary>
    private const long Uncuttable = 1L << 44;

    private readonly MaxFlow flow = new(problem);
    private readonly double[] weights = new double[problem.Links.Length];
    private readonly double states = problem.Links.Sum(link => link.Capacities.Length);
    private double theta, unit, paid;

    public double Steps { get; private set; }

    public CutFamily All => new([], [], 1.0 / problem.Demand);

    /// <summary>The family's minimum cut at a θ that is about the best for that cut; null if it has none that could matter.</summary>
    public CutTilt? Likeliest(CutFamily family)
    {
        (double low, double high, double next) = (1e-3 / problem.Demand, CutTilt.MostTheta, family.Theta);
        for (int tries = 0; ; tries++)
        {
            Weigh(family, next);
            if (double.IsNegativeInfinity(LogBound()))
                return null;
            CutTilt cut = CutTilt.Of(problem, flow.MinimumCut(problem));
            Steps += 30 * cut.Links.Sum(link => problem.Links[link].Capacities.Length);
            (low, high) = cut.Theta > theta ? (theta, high) : (low, theta);
            if (Math.Abs(Math.Log(cut.Theta / theta)) < 0.1 || high < 1.2 * low || tries == 10)
                return cut;
            next = cut.Spare >= 0 && cut.Theta > 1.05 * low && 1.05 * cut.Theta < high ? cut.Theta : Math.Sqrt(low * high);
        }
    }

    /// <summary>After <see cref="Likeliest"/>: the families of its other cuts, each with minus the logarithm of its bound.</summary>
    public IEnumerable<(Func<CutFamily>, double)> Divide(CutFamily family, CutTilt cut)
    {
        (int[] free, double at) = ([.. cut.Links.Except(family.With)], theta);
        foreach ((int i, int link) in free.Index())
        {
            flow.SetCapacity(link, Uncuttable);
            if (LogBound() is var bound && !double.IsNegativeInfinity(bound))
                yield return (() => new([.. family.With, .. free[..i]], [.. family.Without, link], at), -bound);
            Include(link);
        }
    }

    private void Weigh(CutFamily family, double at)
    {
        // Neighbouring families mostly share their θ, and then their weights.
        for (int link = 0; link < weights.Length && at != theta; link++)
            weights[link] = CutTilt.Weight(problem.Links[link], at, problem.Demand);
        Steps += at == theta ? 4 * weights.Length : (2 * states) + (20 * weights.Length);
        (theta, paid, unit) = (at, 0, ((at * (problem.Demand - 1)) + 700) / Uncuttable);
        flow.Clear();
        for (int link = 0; link < weights.Length; link++)
            flow.SetCapacity(link, (long)Math.Clamp(weights[link] / unit, 1, Uncuttable));
        Array.ForEach(family.Without, link => flow.SetCapacity(link, Uncuttable));
        Array.ForEach(family.With, Include);
    }

    private void Include(int link)
    {
        flow.SetCapacity(link, 0);
        paid += weights[link];
    }

    private double LogBound()
    {
        cancellation.ThrowIfCancellationRequested();
        Steps += 10 * weights.Length;
        long value = flow.Augment(Uncuttable);
        return value >= Uncuttable ? double.NegativeInfinity : (theta * (problem.Demand - 1)) - paid - (value * unit);
    }
}
