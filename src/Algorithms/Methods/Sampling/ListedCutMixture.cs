using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>A distribution of state vectors in which one of some cuts, picked at random, is tilted towards failure.</summary>
/// <remarks>
/// Most picks are in proportion to the cuts' bounds, so a vector in which a listed cut fails weighs at most about the sum of the
/// bounds. The other picks are uniform, so that what the unlikely cuts add is measured too. Threads may share one.
/// </remarks>
internal sealed class ListedCutMixture : TiltMixture
{
    /// <summary>The share of the picks that are uniform. It raises the largest weight of a failure by only a third.</summary>
    private const double UniformShare = 0.25;

    /// <summary>The slack of a cut is held above this, so that subtracting many large excesses cannot overflow.</summary>
    private const long MinSlack = -4 * Problem.MaxCapacity;

    // In charging for Weigh, a cut counts as its links and so many more, and a step of WorkSteps covers so many links.
    private const long ExtraLinksPerCut = 4, LinksPerStep = 3;

    private readonly Link[] links;
    private readonly CutTilt[] cuts;
    private readonly double untiltedShare;

    /// <summary>Draws the number of the cut to tilt, or the number of cuts if none is tilted.</summary>
    private readonly StateSampler picker;

    /// <summary>For each cut, the tilted distributions of its links.</summary>
    private readonly StateSampler[] tiltedSamplers;

    private readonly long[] lowestCapacities;

    /// <summary>For each cut, the logarithm of the probability of picking it over its bound.</summary>
    private readonly double[] logPickOverBound;

    /// <param name="untiltedShare">The share of the samples that are not tilted. No weight is above its inverse.</param>
    public ListedCutMixture(Problem problem, CutTilt[] cuts, double untiltedShare)
    {
        problem.RequireIndependentLinks();
        links = problem.Links;
        this.cuts = cuts;
        this.untiltedShare = untiltedShare;
        double bounds = CutTilt.SumOfBounds(cuts);
        double[] picks =
            [.. cuts.Select(cut => (1 - untiltedShare) * (((1 - UniformShare) * cut.Bound / bounds) + (UniformShare / cuts.Length)))];
        picker = new([[.. picks, untiltedShare]]);
        tiltedSamplers = Array.ConvertAll(cuts, cut => new StateSampler(Array.ConvertAll(cut.Links, link => cut.Tilted(links[link]))));
        lowestCapacities = Array.ConvertAll(links, CutTilt.Lowest);
        logPickOverBound = [.. cuts.Zip(picks, (cut, pick) => Math.Log(pick) - cut.LogBound)];
        StepsToWeigh = cuts.Sum(cut => cut.Links.Length + ExtraLinksPerCut) / LinksPerStep;
    }

    public override long StepsToWeigh { get; }

    /// <summary>The most that a vector weighs in which a listed cut fails.</summary>
    public static double MaxFailureWeight(CutTilt[] cuts, double untiltedShare) =>
        CutTilt.SumOfBounds(cuts) / (1 - untiltedShare) / (1 - UniformShare);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int[] Tilt(RandomStream sample, ref DrawnCapacities drawn, out double share)
    {
        share = 1;
        int cut = picker.Draw(0, sample.Uniform(PickPlace));
        int[] members = cut < cuts.Length ? cuts[cut].Links : [];
        for (int i = 0; i < members.Length; i++)
            drawn.Fix(members[i], links[members[i]].Capacities[tiltedSamplers[cut].Draw(i, sample.Uniform(members[i]))]);
        return members;
    }

    public override double Weigh(ref DrawnCapacities drawn) => WeighAndFindCut(ref drawn).Weight;

    /// <summary>
    /// A vector's weight, which is its true probability over the mixture's. Also the first of the cuts that fails in it, or the number
    /// of cuts if none does.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Weight, int FirstFailingCut) WeighAndFindCut(ref DrawnCapacities drawn)
    {
        double density = untiltedShare;
        int firstFailing = cuts.Length;
        for (int i = cuts.Length - 1; i >= 0; i--)
        {
            CutTilt cut = cuts[i];
            int[] members = cut.Links;
            // How much more capacity the cut could have and still fail.
            long slack = cut.MaxExcess;
            int at = 0;
            for (; at < members.Length; at++)
            {
                long excess = drawn.Of(members[at]) - lowestCapacities[members[at]];
                if (excess > cut.MaxExcess)
                    break;
                slack = Math.Max(MinSlack, slack - excess);
            }
            // A cut's tilt never draws a state that it drops, so it adds nothing to the density of a vector which has one.
            if (at < members.Length)
                continue;
            density += Math.Exp(logPickOverBound[i] + (cut.Theta * slack));
            firstFailing = slack >= 0 ? i : firstFailing;
        }
        return (1 / density, firstFailing);
    }
}
