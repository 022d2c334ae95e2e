using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>The steps that a bounding search counts for finding a narrow network, before it sweeps one.</summary>
internal static class NarrowingSteps
{
    /// <summary>Setting up flows over the whole network, for each of its links.</summary>
    private const double SetUpPerLink = 100;

    /// <summary>Searching for the order of a sweep, for each link.</summary>
    private const double OrderingPerLink = 1500;

    /// <summary>Reducing a part of the network, for each node of the whole, since the part keeps their numbers.</summary>
    private const double ReducingPerNode = 10;

    public static double ToSetUp(Problem whole) => SetUpPerLink * whole.Links.Length;

    public static double ToOrder(Problem problem) => OrderingPerLink * problem.Links.Length;

    /// <summary>For trying one narrowed network.</summary>
    public static double ToReduceAndOrder(Problem whole, Problem narrowed) => ToOrder(narrowed) + (ReducingPerNode * whole.Nodes);
}
