using Flowrel.Methods.Pruning;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>A pass over the cases of wide events that also tallies their <see cref="OutcomeConditionals"/>.</summary>
/// <param name="Problem">Its events have their true probabilities, without floors.</param>
[WireName("pruned-outcome-importance")]
internal sealed record OutcomeConditionalsSearch(Problem Problem, int[] Order, PruningDepth Depth, double MaxSteps, int Cases)
    : OutcomeSweepSearch(Problem, Order, Depth, MaxSteps, Cases)
{
    protected override OutcomeSweep MakeSweep() => OutcomeConditionals.Of(Problem)!.At(Order, Depth)!;
}
