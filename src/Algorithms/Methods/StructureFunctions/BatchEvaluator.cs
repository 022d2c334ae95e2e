using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>Evaluates a structure function for eight sets of probabilities in one pass down its diagram.</summary>
/// <remarks>
/// Each node holds, in each vector lane, the probability of reaching it. What reaches "works" and "fails" is summed apart, and
/// nothing is subtracted. No multiplication is fused with an addition, so narrower hardware gives the same bits. For one thread.
/// </remarks>
internal sealed class BatchEvaluator
{
    /// <summary>The number of doubles in a 512-bit vector.</summary>
    public const int Lanes = 8;

    private readonly StructureFunction function;

    // The probability of each state of each part, laid out as in MergedProblem.
    private readonly Vector512<double>[] probabilities;

    // The probability of reaching each node of the current layer, and of the next.
    private Vector512<double>[] above, below;

    private Vector512<double> doubts;

    /// <summary>Every lane starts with the problem's own probabilities.</summary>
    /// <param name="copies">How many evaluators share the memory.</param>
    public BatchEvaluator(StructureFunction function, PieceContext context, int copies = 1)
    {
        this.function = function;
        int states = function.Merged.TotalStates;
        long vectors = (2L * function.Width) + states;
        if (function.Bytes + (vectors * Lanes * sizeof(double) * copies) > context.Memory)
            throw MemoryLimit.Exceeded("evaluating the diagram", context.Memory);
        above = new Vector512<double>[function.Width];
        below = new Vector512<double>[function.Width];
        probabilities = new Vector512<double>[states];
        int state = 0;
        foreach (double probability in function.Problem.Variables().SelectMany(variable => variable.Probabilities))
            probabilities[state++] = Vector512.Create(probability);
    }

    /// <summary>
    /// After <see cref="Run"/> on a pruned diagram, a bound on the probability of the failures that a lane's chance takes to work. It holds
    /// if the <see cref="PruningWeights.Worst"/> distributions cover the lane's. On an exact diagram it is 0.
    /// </summary>
    public double Doubt(int lane) => CutTails.RoundingFactor * doubts[lane];

    /// <summary>Gives a variable another distribution in one lane, until it is set again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(int lane, int variable, ReadOnlySpan<double> distribution)
    {
        Span<double> cells = MemoryMarshal.Cast<Vector512<double>, double>(probabilities.AsSpan(function.Merged.FirstState[variable]));
        for (int state = 0; state < distribution.Length; state++)
            cells[(state * Lanes) + lane] = distribution[state];
    }

    /// <summary>Evaluates all lanes.</summary>
    /// <param name="chances">Receives the chance in each of the first lanes.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(Span<Chance> chances, CancellationToken cancellation)
    {
        MergeForwards();
        Diagram diagram = function.Diagram;
        above.AsSpan(0, function.RootLayerNodes).Clear();
        above[diagram.Root] = Vector512<double>.One;
        Vector512<double> works = above[Diagram.Works], fails = above[Diagram.Fails];
        doubts = Vector512.Create(diagram.RootDoubt);
        for (int i = 0; i < diagram.Layers.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            DiagramLayer layer = diagram.Layers[i];
            Span<Vector512<double>> next = below.AsSpan(0, function.NodesAfter(i));
            next.Clear();
            Span<Vector512<double>> reach = above.AsSpan(0, layer.Nodes);
            if (layer.Chances is null)
                PassDown(layer.Successors, reach, probabilities.AsSpan(function.FirstState(layer), layer.States), next);
            else
                PassDownByChance(layer, reach, next);
            for (int node = Diagram.ConstantNodes; node < layer.Doubts?.Length; node++)
                doubts += above[node] * layer.Doubts[node];
            works += next[Diagram.Works];
            fails += next[Diagram.Fails];
            (above, below) = (below, above);
        }
        for (int lane = 0; lane < chances.Length; lane++)
            chances[lane] = new Chance(works[lane], fails[lane]).Balanced();
    }

    /// <summary>Shares out the probability of reaching each node of a layer, but the two constant ones, among its successors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void PassDown(
        int[] successors, ReadOnlySpan<Vector512<double>> reach, ReadOnlySpan<Vector512<double>> states, Span<Vector512<double>> next)
    {
        for (int node = Diagram.ConstantNodes, at = node * states.Length; node < reach.Length; node++)
        {
            Vector512<double> reached = reach[node];
            for (int state = 0; state < states.Length; state++)
                next[successors[at++]] += reached * states[state];
        }
    }

    /// <summary>The same for a layer whose chances are its own, and so alike in all lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void PassDownByChance(DiagramLayer layer, ReadOnlySpan<Vector512<double>> reach, Span<Vector512<double>> next)
    {
        for (int node = Diagram.ConstantNodes, at = node * layer.States; node < reach.Length; node++)
        {
            foreach (double chance in layer.ChancesAt(node))
                next[layer.Successors[at++]] += reach[node] * chance;
        }
    }

    /// <summary>Finds the distribution of every merged part from those of its two parts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MergeForwards()
    {
        MergedProblem merged = function.Merged;
        for (int i = 0; i < merged.Merges.Count; i++)
        {
            Merge merge = merged.Merges[i];
            Span<Vector512<double>> combined = probabilities.AsSpan(merged.FirstState[merge.Part], merged.States(merge.Part));
            combined.Clear();
            for (int a = merged.FirstState[merge.A], pair = 0; a < merged.FirstState[merge.A + 1]; a++)
            {
                for (int b = merged.FirstState[merge.B]; b < merged.FirstState[merge.B + 1]; b++)
                    combined[merge.Outcomes[pair++]] += probabilities[a] * probabilities[b];
            }
        }
    }
}
