using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>Independent links whose rare states are made so likely that a vector has a few of them. Threads may share one.</summary>
internal sealed class RaisedStates
{
    /// <summary>About so many links of a vector are in a raised state.</summary>
    private const double RaisedLinks = 2;

    /// <summary>The most that is added to one link's states, so that its usual ones stay common.</summary>
    private const double MaxAdded = 0.5;

    private readonly StateSampler sampler;

    /// <summary>For each link and each of its states, the raised probability over the true one.</summary>
    private readonly double[][] ratios;

    public RaisedStates(Problem problem)
    {
        int randomLinks = problem.Links.Count(link => PossibleStates(link) > 1);
        double added = Math.Min(MaxAdded, RaisedLinks / randomLinks);
        double[][] raised = Array.ConvertAll(problem.Links, link => Raised(link, added));
        sampler = new(raised);
        ratios = [.. raised.Zip(problem.Links, (states, link) => Arrays.Create(states.Length, i => states[i] / link.Probabilities[i]))];
    }

    /// <summary>The state of a link that a uniform number gives.</summary>
    public int Draw(int link, double uniform) => sampler.Draw(link, uniform);

    /// <summary>The raised probability of a possible vector, over its true one.</summary>
    public double Ratio(int[] states)
    {
        double ratio = 1;
        for (int link = 0; link < states.Length; link++)
            ratio *= ratios[link][states[link]];
        return ratio;
    }

    private static int PossibleStates(Link link) => link.Probabilities.Count(probability => probability > 0);

    /// <summary>A mixture of the link's distribution and the even one over its possible states below the highest.</summary>
    private static double[] Raised(Link link, double added)
    {
        int lowerStates = PossibleStates(link) - 1, highest = Array.FindLastIndex(link.Probabilities, probability => probability > 0);
        return lowerStates == 0 ? link.Probabilities : Arrays.Create(link.Probabilities.Length, state =>
            ((1 - added) * link.Probabilities[state]) + (state < highest && link.Probabilities[state] > 0 ? added / lowerStates : 0));
    }
}
