using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>The cuts that have all of some links and none of others.</summary>
/// <param name="Theta">The tilt at which to start looking for the likeliest.</param>
internal sealed record CutFamily(int[] With, int[] Without, double Theta);

/// <summary>Finds the cut of a family that is likeliest to be too small for a plain problem's demand, by Chernoff's bound.</summary>
/// <remarks>
/// For one θ, the logarithm of the bound is θ(d − 1) less the sum of the links' weights (see <see cref="CutTilt.Weight"/>). So the
/// likeliest cut is a minimum cut under those weights. Which θ is best depends on the cut, so the two are found by turns.
/// </remarks>
/// <param name="fixedTheta">The θ for all cuts, if it is not to be fitted to each.</param>
internal sealed class CutFinder(Problem problem, CancellationToken cancellation, double? fixedTheta = null)
{
    /// <summary>The whole number that stands for a weight which makes any cut negligible. Its 44 bits are the weights' precision.</summary>
    private const long Uncuttable = 1L << 44;

    /// <summary>A bound whose logarithm is below this is negligible, for it is near the smallest number that a double holds.</summary>
    private const double NegligibleLogBound = -700;

    /// <summary>The most times that θ is changed for one family. Any θ gives a valid bound, so stopping early does no harm.</summary>
    private const int MaxAdjustments = 10;

    /// <summary>The search for θ ends when a cut's own best θ is this close, in its logarithm, to the one that found it.</summary>
    private const double ThetaTolerance = 0.1;

    /// <summary>It also ends when the ends of the range left for θ are within this ratio, as when two cuts take turns.</summary>
    private const double NarrowRange = 1.2;

    /// <summary>A cut's own θ is tried next only if it is inside the range by this ratio, so that the range keeps shrinking.</summary>
    private const double RangeMargin = 1.05;

    // What each part of the work is charged, in the steps of WorkSteps.
    private const int StepsPerStateToTilt = 30, StepsPerStateToWeigh = 2;
    private const int StepsPerLinkToWeigh = 20, StepsPerLinkToReset = 4, StepsPerLinkToAugment = 10;

    private readonly MaxFlow flow = new(problem);
    private readonly double[] weights = new double[problem.Links.Length];
    private readonly double states = problem.Links.Sum(link => link.Capacities.Length);

    /// <summary>The θ that the weights are for.</summary>
    private double theta;

    /// <summary>The weight that a capacity of 1 in the flow stands for.</summary>
    private double unit;

    /// <summary>The weight of the links that every cut of the family has. Their capacity in the flow is 0.</summary>
    private double includedWeight;

    /// <summary>The work so far, in the steps of <see cref="WorkSteps"/>.</summary>
    public double Steps { get; private set; }

    /// <summary>The family of all cuts.</summary>
    public CutFamily All => new([], [], fixedTheta ?? 1.0 / problem.Demand);

    /// <summary>The family's minimum cut at a θ that is about the best for that cut; null if it has none that could matter.</summary>
    public CutTilt? Likeliest(CutFamily family)
    {
        double low = CutTilt.MinTheta(problem.Demand);
        double high = CutTilt.MaxTheta;
        double nextTheta = family.Theta;
        for (int adjustments = 0; ; adjustments++)
        {
            SetWeights(family, nextTheta);
            if (double.IsNegativeInfinity(LogBound()))
                return null;
            CutTilt cut = CutTilt.Of(problem, flow.MinimumCut(problem));
            Steps += StepsPerStateToTilt * cut.Links.Sum(link => problem.Links[link].Capacities.Length);
            if (fixedTheta is not null)
                return cut;
            if (cut.Theta > theta)
                low = theta;
            else
                high = theta;
            if (Math.Abs(Math.Log(cut.Theta / theta)) < ThetaTolerance || high < NarrowRange * low || adjustments == MaxAdjustments)
                return cut;
            bool isInRange = cut.Theta > RangeMargin * low && RangeMargin * cut.Theta < high;
            nextTheta = cut.CanFail && isInRange ? cut.Theta : Math.Sqrt(low * high);
        }
    }

    /// <summary>
    /// Divides the rest of a family into smaller ones, each with minus the logarithm of a bound that holds for all its cuts. Call it
    /// straight after <see cref="Likeliest"/>, whose flow it goes on with.
    /// </summary>
    /// <remarks>Each family is made on demand, since most are never searched and each has a list nearly as long as the cut.</remarks>
    public IEnumerable<(Func<CutFamily> MakeFamily, double MinusLogBound)> Divide(CutFamily family, CutTilt cut)
    {
        int[] free = [.. cut.Links.Except(family.With)];
        double startTheta = theta;
        foreach ((int i, int link) in free.Index())
        {
            flow.SetCapacity(link, Uncuttable);
            double logBound = LogBound();
            if (!double.IsNegativeInfinity(logBound))
                yield return (() => new([.. family.With, .. free[..i]], [.. family.Without, link], startTheta), -logBound);
            Include(link);
        }
    }

    /// <summary>Empties the flow and gives it the links' weights as capacities, so that its minimum cut is one of the family.</summary>
    private void SetWeights(CutFamily family, double newTheta)
    {
        // Neighbouring families mostly share their θ, and then their weights.
        if (newTheta == theta)
        {
            Steps += StepsPerLinkToReset * weights.Length;
        }
        else
        {
            for (int link = 0; link < weights.Length; link++)
                weights[link] = CutTilt.Weight(problem.Links[link], newTheta, problem.Demand);
            Steps += (StepsPerStateToWeigh * states) + (StepsPerLinkToWeigh * weights.Length);
        }
        theta = newTheta;
        includedWeight = 0;
        unit = ((theta * (problem.Demand - 1)) - NegligibleLogBound) / Uncuttable;
        flow.Clear();
        for (int link = 0; link < weights.Length; link++)
            flow.SetCapacity(link, (long)Math.Clamp(weights[link] / unit, 1, Uncuttable));
        foreach (int link in family.Without)
            flow.SetCapacity(link, Uncuttable);
        foreach (int link in family.With)
            Include(link);
    }

    /// <summary>Charges a link's weight to every cut, and makes it free to cut.</summary>
    private void Include(int link)
    {
        flow.SetCapacity(link, 0);
        includedWeight += weights[link];
    }

    /// <summary>The logarithm of the bound of the minimum cut; −∞ if it is negligible.</summary>
    private double LogBound()
    {
        cancellation.ThrowIfCancellationRequested();
        Steps += StepsPerLinkToAugment * weights.Length;
        long value = flow.Augment(Uncuttable);
        return value >= Uncuttable ? double.NegativeInfinity : (theta * (problem.Demand - 1)) - includedWeight - (value * unit);
    }
}
