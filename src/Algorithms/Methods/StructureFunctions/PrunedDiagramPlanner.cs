using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>Finds the order and the depth of a pruned diagram, by passes that keep nothing.</summary>
/// <remarks>
/// Its doubts are in the measure of the weights, so they are about the largest that the diagram will have under any probabilities that
/// the weights cover. A caller evaluates the diagram for its true doubt, and asks for a deeper one if that is too much.
/// </remarks>
internal sealed class PrunedDiagramPlanner
{
    private readonly Problem problem;
    private readonly PruningWeights weights;

    /// <param name="problem">A plain problem that has not been reduced.</param>
    /// <param name="overCases">Passes that build and evaluate a diagram for each case of the wide events, in place of its own.</param>
    public PrunedDiagramPlanner(Problem problem, PruningWeights weights, PassSequence? overCases = null)
    {
        this.problem = problem;
        this.weights = weights;
        (Problem merged, double[][] mergedWeights) = weights.Through(new MergedProblem(problem, merging: true));
        Passes = overCases ?? new PassSequence(merged, mergedWeights);
    }

    public PassSequence Passes { get; }

    /// <summary>The source of the diagram of the best pass so far; null if none has finished, or if it was one over cases.</summary>
    public DiagramSource? Source =>
        Passes.Best is { Pass.Cases: null } best ? new(problem, Vectors: null) { Pruning = new(weights, best.Order, best.Depth) } : null;

    /// <summary>Runs passes until one leaves little enough doubt, or until the time, the memory or the steps allow no more.</summary>
    /// <param name="wantedDoubt">Gives the doubt to reach from the best pass so far.</param>
    /// <param name="maxSteps">No round is started that is expected to take <see cref="PassSequence.Spent"/> past this.</param>
    /// <returns>Whether the doubt was reached.</returns>
    /// <exception cref="OperationCanceledException">The session was cancelled. The passes so far are kept.</exception>
    public bool Deepen(Func<PrunedPass, double> wantedDoubt, Session session, double maxSteps = double.PositiveInfinity)
    {
        while (true)
        {
            double wanted = 0;
            if (Passes.Best?.Pass is { } pass)
            {
                wanted = wantedDoubt(pass);
                if (pass.Doubt <= wanted)
                    return true;
            }
            if (Passes.LimitMessage is not null || Passes.Spent + Passes.NextSteps(wanted) > maxSteps)
                return false;
            RoundEnding ending = Passes.Step(wanted, ReliabilityBounds.Unknown, session);
            if (ending == RoundEnding.Cancelled)
                throw new OperationCanceledException(session.Cancellation);
            if (ending == RoundEnding.OutOfTime)
                return false;
        }
    }
}
