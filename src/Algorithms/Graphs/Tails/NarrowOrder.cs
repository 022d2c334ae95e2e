using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>An order of the links that keeps the frontier narrow, as a <see cref="BackwardPass"/> needs it.</summary>
/// <param name="Sides">The sum over the steps of 2^width, which is how many sides there could be.</param>
internal sealed record NarrowOrder(int[] Links, double Sides)
{
    /// <summary>Multiples of this fraction spread evenly over 0 to 1, and so pick the starts without random numbers.</summary>
    private const double GoldenRatioFraction = 0.6180339887;

    /// <summary>The <see cref="Execution.WorkSteps"/> for one node in one partial order, and to set up and place one link.</summary>
    private const double StepsPerBeamNode = 120, StepsPerLink = 150;

    /// <summary>Wider beams still find narrower orders, but more starts then do so sooner.</summary>
    private const int MaxBeam = 256;

    /// <summary>The order from one beam search. Each attempt starts somewhere else: the first two at the terminals.</summary>
    /// <param name="steps">About the work that it may take. It takes at least <see cref="MinSteps"/>.</param>
    public static NarrowOrder Find(Problem problem, int attempt, double steps, CancellationToken cancellation)
    {
        var search = new BeamSearchOrder(problem);
        int[] nodes = search.InnerNodes;
        int[] first = attempt <= Problem.Sink || nodes.Length == 0
            ? search.NeighboursOf(terminal: attempt)
            : [nodes[(int)(attempt * GoldenRatioFraction % 1 * nodes.Length)]];
        int[] links = search.Order(search.BreadthFirst(first), Beam(problem, steps), cancellation);
        double sides = 0;
        foreach (int width in new FrontierSchedule(problem, links).WidthsDuringSteps())
            sides += Math.ScaleB(1, Math.Min(width, 2 * CutSchedule.MaxWidth));
        return new(links, sides);
    }

    /// <summary>The order with the fewest sides among those of consecutive attempts. Of equals, it is the first.</summary>
    /// <param name="stepsEach">About the work that each attempt may take.</param>
    public static NarrowOrder Narrowest(Problem problem, int firstAttempt, int attempts, double stepsEach, CancellationToken cancellation)
    {
        NarrowOrder narrowest = Find(problem, firstAttempt, stepsEach, cancellation);
        for (int attempt = firstAttempt + 1; attempt < firstAttempt + attempts; attempt++)
        {
            NarrowOrder order = Find(problem, attempt, stepsEach, cancellation);
            if (order.Sides < narrowest.Sides)
                narrowest = order;
        }
        return narrowest;
    }

    /// <summary>The work of a search that is allowed so many steps.</summary>
    public static double StepsTaken(Problem problem, double steps) =>
        (StepsPerBeamNode * Beam(problem, steps) * problem.Nodes) + (StepsPerLink * problem.Links.Length);

    /// <summary>The work of the quickest search.</summary>
    public static double MinSteps(Problem problem) => StepsTaken(problem, 0);

    /// <summary>The same order backwards. It has the same widths, but may take far more or fewer tables.</summary>
    public NarrowOrder Reversed() => this with { Links = Arrays.Create(Links.Length, i => Links[^(i + 1)]) };

    private static int Beam(Problem problem, double steps) => (int)Math.Clamp(steps / (StepsPerBeamNode * problem.Nodes), 1, MaxBeam);
}
