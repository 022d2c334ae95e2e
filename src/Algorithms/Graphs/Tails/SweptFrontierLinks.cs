using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>A link that a side alone shows to be cut, with the probability that its capacity is below the demand.</summary>
internal readonly record struct SweptLink(SideArc Arc, double ShortProbability);

/// <summary>Finds, for each frontier, the links already swept that join its nodes to each other or to a terminal.</summary>
/// <remarks>
/// A side that cuts such a link can fail only while the link is below the demand, whatever is still to come. So a
/// <see cref="BackwardPass"/> can drop the side before it reaches the link. That matters most for the link of a split node.
/// </remarks>
internal sealed class SweptFrontierLinks
{
    /// <summary>A link that is short more often than this says too little to be worth looking at for every side.</summary>
    private const double MaxShortProbability = 0.5;

    private readonly CutStep[] steps;

    // For each step: the earlier steps whose links still have all their ends on the frontier before it.
    private readonly int[][] earlierSteps;
    private readonly double[] shortProbabilities;

    public SweptFrontierLinks(Problem problem, CutStep[] steps)
    {
        this.steps = steps;
        shortProbabilities = Array.ConvertAll(steps, step => ShortProbability(step.Link, problem.Demand));
        earlierSteps = new int[steps.Length][];
        int[] current = [];
        for (int step = 0; step < steps.Length; step++)
        {
            earlierSteps[step] = current;
            int[] frontier = steps[step].After;
            if (shortProbabilities[step] <= MaxShortProbability)
                current = [.. current, step];
            current = Array.FindAll(current, earlier => LiesOn(steps[earlier].Link, frontier));
        }
    }

    /// <summary>The links for the frontier before a step.</summary>
    public SweptLink[] Before(int step) => Array.ConvertAll(earlierSteps[step], earlier =>
        new SweptLink(new SideArc(steps[earlier].Link.Arcs[0], steps[step - 1].After), shortProbabilities[earlier]));

    private static bool LiesOn(Link link, int[] frontier)
    {
        (int tail, int head, _) = link.Arcs[0];
        bool hasTail = Array.IndexOf(frontier, tail) >= 0, hasHead = Array.IndexOf(frontier, head) >= 0;
        return (hasTail || hasHead) && (hasTail || tail <= Problem.Sink) && (hasHead || head <= Problem.Sink);
    }

    private static double ShortProbability(Link link, long demand)
    {
        // A link that events can hit is not independent of the context.
        if (link.Hazard is not null || link.Arcs.Length == 0)
            return 1;
        double sum = 0;
        for (int state = 0; state < link.Capacities.Length && link.Capacities[state] < demand; state++)
            sum += link.Probabilities[state];
        return sum;
    }
}
