using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>One pass of the <see cref="PrunedSweep"/> with its backward pass. Its tally has no pass if the steps ran out.</summary>
/// <param name="Weights">For each variable, what its states weigh in the masses; null for their probabilities.</param>
[WireName("pruned")]
internal sealed record PrunedSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("weights")] double[][]? Weights,
    [property: WireName("order")] int[] Order,
    [property: WireName("depth")] PruningDepth Depth,
    [property: WireName("maxSteps")] double MaxSteps) : BoundingSearch
{
    internal override bool UsesAllThreads => true;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        PrunedPass? pass = TryPass(context, out _);
        var tally = new Tally().Add(WorkSteps.TallyName, pass?.Steps ?? MaxSteps);
        return new(pass?.AddTo(tally) ?? tally);
    }

    /// <summary>The pass, or null if it takes more than the steps.</summary>
    /// <param name="hasTails">Whether the backward pass finished.</param>
    public PrunedPass? TryPass(PieceContext context, out bool hasTails)
    {
        // A pass with weights predicts a diagram, and that carries all events.
        if (Weights is not null || OutcomeProblems.Of(Problem) is not { } outcomes)
            return TryCarrying(context, out hasTails);
        hasTails = true;
        return OutcomeSweep.At(outcomes, Order, Depth)?.Run(MaxSteps, context);
    }

    /// <summary>The same pass with every event carried, however wide it is.</summary>
    public PrunedPass? TryCarrying(PieceContext context, out bool hasTails)
    {
        BackwardPass backward = Depth.ToBackwardPass() with { MaxSteps = MaxSteps, CoversRarerEvents = Weights is not null };
        CutTails? tails = backward.Run(new CutSchedule(Problem, Order), context);
        hasTails = tails is not null;
        return tails is null ? null : new PrunedSweep(tails, Weights, context).Run(Depth, MaxSteps - tails.WorkSteps);
    }
}
