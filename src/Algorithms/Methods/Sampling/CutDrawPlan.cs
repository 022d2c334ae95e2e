using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>The settings of the <see cref="BackwardPass"/> whose tails a <see cref="CutSampler"/> draws from.</summary>
/// <remarks>The tails are too large to travel, so each process finds them again and keeps them here. A plan serves one problem.</remarks>
internal sealed class CutDrawPlan
{
    /// <summary>Far less than a sweep allows, since whatever merging adds to a tail is paid for with rejected draws.</summary>
    private const double Slack = 0.02;

    private readonly Lock finding = new();
    private CutTails? tails;

    /// <summary>The positions of the links, in the order of the sweep. On a wide network they are only some.</summary>
    [WireName("order")]
    public required int[] Order { get; init; }

    /// <summary>The <see cref="BackwardPass.Floor"/>.</summary>
    [WireName("floor")]
    public required double Floor { get; init; }

    /// <summary>The problem with only the given links, in their order, and only the nodes that they touch.</summary>
    public static Problem Part(Problem problem, int[] links) =>
        Reduction.DropUnusedNodes(problem with { Links = Array.ConvertAll(links, link => problem.Links[link]) });

    /// <summary>The tails, or null if they take more than so many steps. Their problem is the plan's <see cref="Part"/>.</summary>
    public CutTails? Tails(Problem problem, PieceContext context, double maxSteps = double.PositiveInfinity)
    {
        lock (finding)
        {
            if (tails is null)
            {
                var pass = new BackwardPass(Floor) { Slack = Slack, Ceiling = double.PositiveInfinity, MaxSteps = maxSteps };
                tails = pass.Run(new CutSchedule(Part(problem, Order), Arrays.Range(Order.Length)), context);
            }
            return tails;
        }
    }
}
