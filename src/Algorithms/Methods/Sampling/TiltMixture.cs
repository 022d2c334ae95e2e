using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>A distribution of state vectors in which one of some cuts, picked at random, is tilted towards failure.</summary>
/// <remarks>
/// Most picks go by the cuts' bounds, so a vector in which a listed cut fails weighs at most about the sum of the bounds. The others
/// are even, so that what the unlikely cuts add is measured too. Threads may share one.
/// </remarks>
internal sealed class TiltMixture
{
    /// <summary>The share of the picks that are even.</summary>
    private const double Even = 0.25;

    private readonly Link[] all;
    private readonly CutTilt[] cuts;
    private readonly StateSampler choice;
    private readonly StateSampler[] tilted;
    private readonly long[] lowest;
    private readonly double[] logBoosts;
    private readonly double untilted;

    /// <param name="untilted">The share of the samples that are not tilted. No weight is above its inverse.</param>
    public TiltMixture(Problem problem, CutTilt[] cuts, double untilted)
    {
        (all, this.cuts, this.untilted) = (problem.Links, cuts, untilted);
        double bounds = CutTilt.SumOfBounds(cuts);
        double[] picks = [.. cuts.Select(cut => (1 - untilted) * (((1 - Even) * cut.Bound / bounds) + (Even / cuts.Length)))];
        choice = new([[.. picks, untilted]]);
        tilted = Array.ConvertAll(cuts, cut => new StateSampler(Array.ConvertAll(cut.Links, link => cut.Tilted(problem.Links[link]))));
        lowest = Array.ConvertAll(problem.Links, CutTilt.Lowest);
        logBoosts = [.. cuts.Zip(picks, (cut, pick) => Math.Log(pick) - cut.LogBound)];
        StepsToWeigh = cuts.Sum(cut => cut.Links.Length + 4L) / 3;
    }

    public long StepsToWeigh { get; }

    /// <summary>The most that a vector weighs in which a listed cut fails.</summary>
    public static double Heaviest(CutTilt[] cuts, double untilted) => CutTilt.SumOfBounds(cuts) / (1 - untilted) / (1 - Even);

    /// <summary>Turns a plain sample into one of the mixture, and returns the links that it has drawn anew, if any.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int[] Tilt(RandomStream sample, ref DrawnCapacities drawn)
    {
        int cut = choice.Draw(0, sample.Uniform(-1));
        int[] links = cut < cuts.Length ? cuts[cut].Links : [];
        for (int i = 0; i < links.Length; i++)
            drawn.Fix(links[i], all[links[i]].Capacities[tilted[cut].Draw(i, sample.Uniform(links[i]))]);
        return links;
    }

    /// <summary>A vector's true probability over the mixture's, and the first of the cuts that fails in it; their number if none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Weight, int Failing) Weigh(ref DrawnCapacities drawn)
    {
        (double density, int failing) = (untilted, cuts.Length);
        for (int i = cuts.Length - 1; i >= 0; i--)
        {
            (long spare, int[] links, int at) = (cuts[i].MostExcess, cuts[i].Links, 0);
            for (; at < links.Length && drawn.Of(links[at]) - lowest[links[at]] is var excess && excess <= cuts[i].MostExcess; at++)
                spare = Math.Max(-4 * Problem.MaxCapacity, spare - excess);
            if (at == links.Length)
                (density, failing) = (density + Math.Exp(logBoosts[i] + (cuts[i].Theta * spare)), spare >= 0 ? i : failing);
        }
        return (1 / density, failing);
    }
}
