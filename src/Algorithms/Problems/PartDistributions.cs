namespace Flowrel.Problems;

/// <summary>The distributions of all parts of a <see cref="MergedProblem"/>, and the way back from merged parts to their links.</summary>
/// <remarks>Every array here has a number for each state of each part, laid out as in the merged problem.</remarks>
internal sealed class PartDistributions
{
    private readonly MergedProblem merged;

    /// <param name="ofVariables">
    /// A distribution for each variable of the problem before any merge, or any other weights. Events that have none keep their own.
    /// </param>
    public PartDistributions(MergedProblem merged, IEnumerable<double[]> ofVariables)
    {
        this.merged = merged;
        Probabilities = new double[merged.TotalStates];
        ProblemEvent[] events = merged.Problem.Events;
        for (int cause = 0; cause < events.Length; cause++)
            events[cause].Probabilities.CopyTo(Probabilities, merged.FirstState[merged.PartOfVariable[^(events.Length - cause)]]);
        foreach ((int variable, double[] distribution) in ofVariables.Index())
            distribution.CopyTo(Probabilities, merged.FirstState[variable]);
        foreach (Merge merge in merged.Merges)
            MergeForwards(merge);
    }

    private delegate void Carry(double[] values, Merge merge, Side side);

    public double[] Probabilities { get; }

    /// <summary>The distribution of each variable of the merged problem.</summary>
    public double[][] OfMergedVariables() =>
        Array.ConvertAll(merged.PartOfVariable, part => Probabilities[merged.FirstState[part]..merged.FirstState[part + 1]]);

    /// <summary>From a probability given each state of the parts that are left, fills in that given each state of all others.</summary>
    public void CarryBack(double[] given) => CarryBack(given, AverageBack);

    /// <summary>The same for the rise in a probability from the state below to each state.</summary>
    public void CarryGainsBack(double[] gains) => CarryBack(gains, AddGainsBack);

    private void CarryBack(double[] values, Carry carry)
    {
        foreach (Merge merge in merged.Merges.Reverse())
        {
            carry(values, merge, new(merge.A, Stride: merged.States(merge.B), Other: merge.B, OtherStride: 1));
            carry(values, merge, new(merge.B, Stride: 1, Other: merge.A, OtherStride: merged.States(merge.B)));
        }
    }

    private void MergeForwards(Merge merge)
    {
        int[] first = merged.FirstState;
        for (int a = first[merge.A], pair = 0; a < first[merge.A + 1]; a++)
        {
            for (int b = first[merge.B]; b < first[merge.B + 1]; b++)
                Probabilities[first[merge.Part] + merge.Outcomes[pair++]] += Probabilities[a] * Probabilities[b];
        }
    }

    private void AverageBack(double[] values, Merge merge, Side side)
    {
        int own = merged.FirstState[side.Part], combined = merged.FirstState[merge.Part];
        for (int given = 0; given < merged.States(side.Other); given++)
        {
            double probability = Probabilities[merged.FirstState[side.Other] + given];
            for (int state = 0; state < merged.States(side.Part); state++)
                values[own + state] += probability * values[combined + merge.Outcomes[side.Pair(state, given)]];
        }
    }

    private void AddGainsBack(double[] gains, Merge merge, Side side)
    {
        int own = merged.FirstState[side.Part], combined = merged.FirstState[merge.Part];
        for (int given = 0; given < merged.States(side.Other); given++)
        {
            double probability = Probabilities[merged.FirstState[side.Other] + given];
            for (int state = 0, passed = merge.Outcomes[side.Pair(0, given)]; state < merged.States(side.Part); state++)
            {
                // One step of the part may lift the merged part by several states, and it gains what all of those do.
                while (passed < merge.Outcomes[side.Pair(state, given)])
                {
                    passed++;
                    gains[own + state] += probability * gains[combined + passed];
                }
            }
        }
    }

    /// <summary>One of a merge's two parts.</summary>
    /// <param name="Stride">How far apart two successive states of the part lie in the merge's table of outcomes.</param>
    /// <param name="OtherStride">The same for the other part.</param>
    private readonly record struct Side(int Part, int Stride, int Other, int OtherStride)
    {
        public int Pair(int state, int otherState) => (state * Stride) + (otherState * OtherStride);
    }
}
