using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>Evaluates a structure function for eight sets of probabilities in one pass down its diagram.</summary>
/// <remarks>
/// Each node holds, in each vector lane, the probability of reaching it. What reaches "works" and "fails" is summed apart, and
/// nothing is subtracted. No multiplication is fused with an addition, so narrower hardware gives the same bits. For one thread.
/// </remarks>
internal sealed class BatchEvaluator
{
    public const int Lanes = 8;

    private readonly StructureFunction function;
    private readonly Vector512<double>[] probabilities;
    private Vector512<double>[] above, below;

    /// <summary>Every lane starts with the problem's own probabilities.</summary>
    /// <param name="copies">How many passes share the memory.</param>
    public BatchEvaluator(StructureFunction function, PieceContext context, int copies = 1)
    {
        this.function = function;
        if (function.Bytes + (((2L * function.Width) + function.Merged.First[^1]) * Lanes * sizeof(double) * copies) > context.Memory)
            throw MemoryLimit.Exceeded("evaluating the diagram", context.Memory);
        (above, below) = (new Vector512<double>[function.Width], new Vector512<double>[function.Width]);
        probabilities = new Vector512<double>[function.Merged.First[^1]];
        int state = 0;
        foreach (double probability in function.Problem.Links.SelectMany(link => link.Probabilities))
            probabilities[state++] = Vector512.Create(probability);
    }

    /// <summary>Gives a link another distribution in one lane, until it is set again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(int lane, int link, ReadOnlySpan<double> distribution)
    {
        Span<double> cells = MemoryMarshal.Cast<Vector512<double>, double>(probabilities.AsSpan(function.Merged.First[link]));
        for (int state = 0; state < distribution.Length; state++)
            cells[(state * Lanes) + lane] = distribution[state];
    }

    /// <param name="chances">Takes the chance in each of the first lanes.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(Span<Chance> chances, CancellationToken cancellation)
    {
        MergeForwards();
        Diagram diagram = function.Diagram;
        above.AsSpan(0, function.NodesAfter(-1)).Clear();
        above[diagram.Root] = Vector512<double>.One;
        (Vector512<double> works, Vector512<double> fails) = (above[Diagram.Works], above[Diagram.Fails]);
        for (int i = 0; i < diagram.Layers.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            DiagramLayer layer = diagram.Layers[i];
            Span<Vector512<double>> next = below.AsSpan(0, function.NodesAfter(i));
            next.Clear();
            Spread(layer.Successors, above.AsSpan(0, layer.Nodes), probabilities.AsSpan(function.First(layer), layer.States), next);
            (works, fails) = (works + next[Diagram.Works], fails + next[Diagram.Fails]);
            (above, below) = (below, above);
        }
        for (int lane = 0; lane < chances.Length; lane++)
            chances[lane] = new Chance(works[lane], fails[lane]).Balanced();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Spread(
        int[] successors, ReadOnlySpan<Vector512<double>> reach, ReadOnlySpan<Vector512<double>> states, Span<Vector512<double>> next)
    {
        for (int node = Diagram.Works + 1, at = node * states.Length; node < reach.Length; node++)
        {
            Vector512<double> mass = reach[node];
            for (int state = 0; state < states.Length; state++)
                next[successors[at++]] += mass * states[state];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MergeForwards()
    {
        MergedProblem merged = function.Merged;
        for (int i = 0; i < merged.Merges.Count; i++)
        {
            Merge merge = merged.Merges[i];
            Span<Vector512<double>> whole = probabilities.AsSpan(merged.First[merge.Part], merged.States(merge.Part));
            whole.Clear();
            for (int a = merged.First[merge.A], pair = 0; a < merged.First[merge.A + 1]; a++)
            {
                for (int b = merged.First[merge.B]; b < merged.First[merge.B + 1]; b++)
                    whole[merge.Outcomes[pair++]] += probabilities[a] * probabilities[b];
            }
        }
    }
}
