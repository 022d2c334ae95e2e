using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>What a <see cref="BackwardPass"/> has learnt about all cuts of a plain problem.</summary>
/// <remarks>
/// The layers and their moves form a graph without cycles, and each path from the first layer to the last is a cut. In every state of
/// the network that fails, one of those cuts is below the demand with no partial sum under the first point of its tail, unless the state
/// is among those that <paramref name="Dropped"/> covers.
/// </remarks>
/// <param name="Layers">The layer before each step, and one after the last. The first has one side, or none if no cut is left.</param>
/// <param name="Dropped">An upper bound on the probability that a cut fails in a way that the tails leave out.</param>
/// <param name="Bytes">The memory that it holds.</param>
/// <param name="WorkSteps">The work that it took.</param>
internal sealed record CutTails(CutSchedule Schedule, CutStep[] Steps, SideLayer[] Layers, double Dropped, long Bytes, double WorkSteps)
{
    /// <summary>
    /// A factor that covers the rounding in any tail and in sums of tails. A value passes through a few dozen operations in each step,
    /// and one for each state of the step's link, so this allows for billions of them.
    /// </summary>
    public const double RoundingFactor = 1 + 1e-6;

    public Problem Problem => Schedule.Problem;

    /// <summary>The sum over the listed cuts of the probability that each is too small, or more. The ceiling of the pass caps it.</summary>
    public double SumOverCuts => Layers[0].Count == 0 ? 0 : Layers[0].Tails[0].Below(Problem.Demand);

    /// <summary>A proven upper bound on Q, but for underflow and the rounding in the problem's own probabilities.</summary>
    public double UnreliabilityBound => Math.Min(1, RoundingFactor * (SumOverCuts + Dropped));
}
