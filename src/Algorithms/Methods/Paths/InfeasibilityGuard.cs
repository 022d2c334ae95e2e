using Flowrel.Execution;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Methods.Paths;

/// <summary>Refuses a search for d-MPs that would plainly never end, and says what to use in its place.</summary>
internal static class InfeasibilityGuard
{
    /// <summary>The name under which a forecast tallies its estimate of the steps.</summary>
    public const string StepsKey = "steps";

    /// <summary>The most steps where every flow is a d-MP. That is hours of work, but no other method lists them with less.</summary>
    private const double MaxExactSteps = 1e12;

    /// <summary>Where flows are only candidates, a method may take so many steps for each state vector.</summary>
    private const double StepsPerStateVector = 1000;

    /// <summary>The range of that allowance: a search of seconds is never refused, and one of more than minutes always is.</summary>
    private const double MinFilteredSteps = 1e8, MaxFilteredSteps = 1e10;

    /// <summary>The number of state vectors, which may be infinite as a double.</summary>
    public static double StateVectors(Problem problem) => problem.Links.Aggregate(1.0, (all, link) => all * link.Capacities.Length);

    /// <summary>
    /// The most steps that a method which goes through flows may take. It gets fewer where many flows round to one vector, since
    /// the methods that work on states are then far quicker.
    /// </summary>
    public static double MaxSteps(Problem problem) => CandidateFilter.AreExact(problem)
        ? MaxExactSteps
        : Math.Clamp(StepsPerStateVector * StateVectors(problem), MinFilteredSteps, MaxFilteredSteps);

    /// <summary>Throws if a method would take more than <see cref="MaxSteps"/>.</summary>
    public static void Require(string method, Problem problem, double steps)
    {
        if (steps > MaxSteps(problem))
            throw Refusal(method, problem, Invariant($"would take some {steps:0e0} steps"));
    }

    /// <summary>The error that refuses a method, with the advice that suits the problem.</summary>
    /// <param name="cause">What the method would do, to follow its name.</param>
    public static LimitException Refusal(string method, Problem problem, string cause) =>
        new($"the method {method} {cause} here. {Advice(problem)}");

    /// <summary>The outcome of a piece that only estimates the size of a tree.</summary>
    public static PieceOutcome Forecast(this SearchTree tree, PieceContext context) =>
        new(new Tally().Add(StepsKey, tree.Estimate(context.Cancellation)));

    /// <summary>Runs a piece of a tree. The first piece estimates the size of the tree, and refuses one that is too large.</summary>
    public static PieceOutcome RunOrRefuse(
        this SearchTree tree, string method, Problem problem, Piece piece, PieceContext context, long stepsInPiece)
    {
        if (SearchTree.IsWhole(piece))
            Require(method, problem, tree.Estimate(context.Cancellation));
        return tree.Run(piece, context, stepsInPiece);
    }

    private static string Advice(Problem problem)
    {
        if (!PathMethods.Table.Takes(AcyclicFlows.Name, problem.Features))
            return "Use --method decomposition, which works on states and not on units of flow.";
        return CandidateFilter.AreExact(problem)
            ? "Use `flowrel paths --method flows --count`, which counts d-MPs without listing them."
            : "Use --method diagram, which works on states and not on units of flow.";
    }
}
