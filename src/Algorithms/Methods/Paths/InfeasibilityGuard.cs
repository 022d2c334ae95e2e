using Flowrel.Execution;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Methods.Paths;

/// <summary>When a search for d-MPs would plainly never end, and what to use in its place.</summary>
internal static class InfeasibilityGuard
{
    /// <summary>The name of a forecast's sum.</summary>
    public const string Steps = "steps";

    /// <summary>The number of state vectors, which may be infinite as a double.</summary>
    public static double StateVectors(Problem problem) => problem.Links.Aggregate(1.0, (all, link) => all * link.Capacities.Length);

    /// <summary>
    /// The most steps that a method which goes through flows may take. It gets fewer where many flows round to one vector, since
    /// the methods that work on states are then far quicker.
    /// </summary>
    public static double Most(Problem problem) =>
        CandidateFilter.AreExact(problem) ? 1e12 : Math.Clamp(1000 * StateVectors(problem), 1e8, 1e10);

    public static void Require(string method, Problem problem, double steps)
    {
        if (steps > Most(problem))
            throw Refusal(method, problem, Invariant($"would take some {steps:0e0} steps"));
    }

    /// <param name="cause">What the method would do, to follow its name.</param>
    public static LimitException Refusal(string method, Problem problem, string cause) => new($"the method {method} {cause} here. " + (
        !problem.IsPlain ? "Use --method decomposition, which works on states and not on units of flow."
        : CandidateFilter.AreExact(problem) ? "Use `flowrel paths --method flows --count`, which counts d-MPs without listing them."
        : "Use --method diagram, which works on states and not on units of flow."));

    public static PieceOutcome Forecast(this SearchTree tree, PieceContext context) =>
        new(new Tally().Add(Steps, tree.Estimate(context.Cancellation)));

    /// <summary>Runs a piece of a tree. The first piece looks ahead, and refuses a tree that is too large.</summary>
    public static PieceOutcome RunOrRefuse(
        this SearchTree tree, string method, Problem problem, Piece piece, PieceContext context, long steps)
    {
        if (SearchTree.IsWhole(piece))
            Require(method, problem, tree.Estimate(context.Cancellation));
        return tree.Run(piece, context, steps);
    }
}
