using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Methods.Pruning;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>The probabilities that a pruned diagram is to serve for. Each array has a row for each variable of the problem.</summary>
/// <remarks>The rows of the events may be left out, and they then keep their own probabilities.</remarks>
/// <param name="Weights">
/// What each state weighs in a table's mass, such as its largest probability. They need not sum to 1. They only steer what is forgotten,
/// so any weights give true bounds, and good ones give narrow bounds.
/// </param>
/// <param name="Worst">
/// A distribution for each variable, from which the risks are found. The diagram's doubt holds for all distributions that are nowhere
/// likelier than these to be at or below a state.
/// </param>
internal sealed record PruningWeights(
    [property: WireName("weights")] double[][] Weights,
    [property: WireName("worst")] double[][] Worst)
{
    /// <summary>The weights that serve for every way to give each variable one of its distributions.</summary>
    /// <param name="distributions">For each variable, one distribution or more.</param>
    public static PruningWeights Covering(IEnumerable<IReadOnlyList<double[]>> distributions)
    {
        List<double[]> weights = [], worst = [];
        foreach (IReadOnlyList<double[]> choices in distributions)
        {
            weights.Add(Arrays.Create(choices[0].Length, state => choices.Max(choice => choice[state])));
            worst.Add(choices.Count == 1 ? choices[0] : Envelope(choices));
        }
        return new([.. weights], [.. worst]);
    }

    /// <summary>The merged problem with the worst distributions, and the weights of its variables.</summary>
    public (Problem Problem, double[][] Weights) Through(MergedProblem merged)
    {
        double[][] worst = new PartDistributions(merged, Worst).OfMergedVariables();
        return (merged.Problem.WithDistributions(worst), new PartDistributions(merged, Weights).OfMergedVariables());
    }

    /// <summary>The distribution whose probability of being at or below each state is the largest of theirs.</summary>
    private static double[] Envelope(IReadOnlyList<double[]> choices)
    {
        var atOrBelow = new double[choices.Count];
        var envelope = new double[choices[0].Length];
        double reached = 0;
        for (int state = 0; state < envelope.Length; state++)
        {
            for (int i = 0; i < choices.Count; i++)
                atOrBelow[i] += choices[i][state];
            envelope[state] = atOrBelow.Max() - reached;
            reached = atOrBelow.Max();
        }
        return envelope;
    }
}

/// <summary>What a piece needs in order to repeat a pass of the pruned sweep over a <see cref="MergedProblem"/> and keep it.</summary>
internal sealed record DiagramPruning(
    [property: WireName("weights")] PruningWeights Weights,
    [property: WireName("order")] int[] Order,
    [property: WireName("depth")] PruningDepth Depth)
{
    public Diagram Build(MergedProblem merged, PieceContext context) => TryBuild(merged, double.PositiveInfinity, context)!.Value.Diagram;

    /// <summary>The diagram and its pass, or null if they take more than so many <see cref="WorkSteps"/>.</summary>
    public (Diagram Diagram, PrunedPass Pass)? TryBuild(MergedProblem merged, double maxSteps, PieceContext context)
    {
        (Problem problem, double[][] weights) = Weights.Through(merged);
        BackwardPass backward = Depth.ToBackwardPass() with { MaxSteps = maxSteps, CoversRarerEvents = true };
        CutTails? tails = backward.Run(new CutSchedule(problem, Order), context);
        return tails is null ? null : new PrunedSweep(tails, weights, context).TryRecord(Depth.Threshold, maxSteps - tails.WorkSteps);
    }
}
