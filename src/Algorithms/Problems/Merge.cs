namespace Flowrel.Problems;

/// <summary>A part of a <see cref="MergedProblem"/> that is made of the parts A and B, in series or in parallel.</summary>
/// <param name="Outcomes">For each state of A and then each state of B, the state of the part.</param>
internal sealed record Merge(int Part, int A, int B, int[] Outcomes);
