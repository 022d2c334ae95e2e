using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;

namespace Flowrel.Methods.Pruning;

/// <summary>All that the threads need in order to take the tables of one layer through one step.</summary>
/// <param name="Weights">The weight of each state of the step's link.</param>
/// <param name="Recorded">The layer of the diagram to fill in, if the pass is kept.</param>
internal sealed record PrunedStep(
    CutStep Cut, SideLayer Before, SideLayer After, SideNeighbours Neighbours, double[] Weights, double Threshold, DiagramLayer? Recorded)
{
    /// <summary>A new table with less than this share of its parent's mass forgets entries even before it is merged.</summary>
    public required double UnlikelyShare { get; init; }

    /// <summary>Null unless the pass bounds the shortfall too.</summary>
    public ShortfallStep? Shortfall { get; init; }

    /// <summary>For each state, the weight of those below it. One more entry has that of all.</summary>
    public double[] WeightsBelow { get; } = RunningSums(Weights, fromTop: false);

    /// <summary>For each state, its weight with that of those above it.</summary>
    public double[] WeightsFrom { get; } = RunningSums(Weights, fromTop: true);

    private static double[] RunningSums(double[] weights, bool fromTop)
    {
        var sums = new double[weights.Length + 1];
        for (int i = 0; i < weights.Length; i++)
        {
            if (fromTop)
                sums[^(i + 2)] = sums[^(i + 1)] + weights[^(i + 1)];
            else
                sums[i + 1] = sums[i] + weights[i];
        }
        return sums;
    }
}

/// <summary>What a step needs besides in order to bound the shortfall.</summary>
/// <param name="RiskPerUnit">The probability of failure that one unit of mean shortfall counts as, where entries are forgotten.</param>
internal sealed record ShortfallStep(TailAreas Before, TailAreas After, double RiskPerUnit);
