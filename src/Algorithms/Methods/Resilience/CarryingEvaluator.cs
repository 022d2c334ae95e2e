using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>Evaluates a diagram at eight times in one pass, carrying the shared draws by a plan. For one thread.</summary>
/// <remarks>It is a <see cref="BatchEvaluator"/> with a probability for each node in each context, and a time in each lane.</remarks>
internal sealed class CarryingEvaluator
{
    private const int Lanes = BatchEvaluator.Lanes;

    private readonly StructureFunction function;
    private readonly Timeline timeline;
    private readonly CarryingPlan plan;
    private readonly CancellationToken cancellation;
    private readonly TimelineCursor cursor;

    /// <summary>For each part, a row with its distribution for each way in which its draws turn out.</summary>
    private readonly Vector512<double>[][] rows;

    // The probability of reaching each node of the current layer in each context, and the same for the next.
    private Vector512<double>[] above, below;

    public CarryingEvaluator(StructureFunction function, Timeline timeline, CarryingPlan plan, CancellationToken cancellation)
    {
        this.function = function;
        this.timeline = timeline;
        this.plan = plan;
        this.cancellation = cancellation;
        cursor = timeline.NewCursor(cancellation);
        above = new Vector512<double>[plan.Width];
        below = new Vector512<double>[plan.Width];
        rows = Arrays.Create(
            plan.DrawsOfPart.Length, part => new Vector512<double>[function.Merged.States(part) << plan.DrawsOfPart[part].Length]);
        foreach ((int variable, Link link) in function.Problem.Variables().Index())
        {
            for (int state = 0; state < link.Probabilities.Length; state++)
                rows[variable][state] = Vector512.Create(link.Probabilities[state]);
        }
    }

    /// <summary>The memory that one takes.</summary>
    public static double Bytes(CarryingPlan plan) => ((2.0 * plan.Width) + plan.States) * Lanes * sizeof(double);

    /// <summary>The chances at up to eight times.</summary>
    /// <param name="error">Their largest relative error from rounding.</param>
    public PrunedChance[] At(double[] times, double error)
    {
        foreach ((int lane, double time) in times.Index())
            SetLinks(lane, time);
        foreach ((Merge merge, MergePassage[] passages) in function.Merged.Merges.Zip(plan.MergePassages))
            MergeForwards(merge, passages);

        Diagram diagram = function.Diagram;
        above.AsSpan(0, function.RootLayerNodes).Clear();
        above[diagram.Root] = Vector512<double>.One;
        Vector512<double> works = above[Diagram.Works], fails = above[Diagram.Fails], doubts = Vector512.Create(diagram.RootDoubt);
        for (int i = 0; i < diagram.Layers.Length; i++)
        {
            DiagramLayer layer = diagram.Layers[i];
            doubts += DoubtsAt(layer, contexts: i == 0 ? 1 : plan.ContextsBelow[i - 1]);
            int nodesAfter = function.NodesAfter(i);
            below.AsSpan(0, plan.ContextsBelow[i] * nodesAfter).Clear();
            foreach (Passage passage in plan.Passages[i])
                PassDown(layer, passage, below.AsSpan(passage.To * nodesAfter, nodesAfter));
            for (int context = 0; context < plan.ContextsBelow[i]; context++)
            {
                works += below[(context * nodesAfter) + Diagram.Works];
                fails += below[(context * nodesAfter) + Diagram.Fails];
            }
            (above, below) = (below, above);
        }
        return Arrays.Create(times.Length, lane =>
            new PrunedChance(new Chance(works[lane], fails[lane]).Balanced(), CutTails.RoundingFactor * doubts[lane], error));
    }

    /// <summary>The doubts of a layer's nodes, times the probability of reaching them. They hold in every context.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector512<double> DoubtsAt(DiagramLayer layer, int contexts)
    {
        Vector512<double> sum = default;
        for (int context = 0; context < contexts; context++)
        {
            for (int node = Diagram.ConstantNodes; node < layer.Doubts?.Length; node++)
                sum += above[(context * layer.Nodes) + node] * layer.Doubts[node];
        }
        return sum;
    }

    private void SetLinks(int lane, double time)
    {
        cursor.MoveTo(time);
        foreach (ExposedLink link in timeline.ExposedLinks)
        {
            int[] draws = plan.DrawsOfPart[link.Link];
            for (int row = 0; row < 1 << draws.Length; row++)
            {
                cursor.Assume([.. draws.Where((_, bit) => ((row >> bit) & 1) == 1)]);
                ReadOnlySpan<double> distribution = cursor.Distribution(link);
                Span<double> cells = MemoryMarshal.Cast<Vector512<double>, double>(Row(link.Link, row));
                for (int state = 0; state < distribution.Length; state++)
                    cells[(state * Lanes) + lane] = distribution[state];
            }
        }
    }

    private Span<Vector512<double>> Row(int part, int row) =>
        rows[part].AsSpan(row * function.Merged.States(part), function.Merged.States(part));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MergeForwards(Merge merge, MergePassage[] passages)
    {
        cancellation.ThrowIfCancellationRequested();
        Array.Clear(rows[merge.Part]);
        foreach (MergePassage passage in passages)
        {
            Span<Vector512<double>> combined = Row(merge.Part, passage.Row), second = Row(merge.B, passage.RowOfB);
            int pair = 0;
            foreach (Vector512<double> a in Row(merge.A, passage.RowOfA))
            {
                foreach (Vector512<double> b in second)
                    combined[merge.Outcomes[pair++]] += a * b * passage.Probability;
            }
        }
    }

    /// <summary>Shares out what reaches the nodes of a layer in one context, but the constant ones, among their successors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PassDown(DiagramLayer layer, Passage passage, Span<Vector512<double>> next)
    {
        cancellation.ThrowIfCancellationRequested();
        Span<Vector512<double>> reach = above.AsSpan(passage.From * layer.Nodes, layer.Nodes);
        Span<Vector512<double>> states = layer.Chances is null ? Row(function.Merged.PartOfVariable[layer.Link], passage.Row) : [];
        int[] successors = layer.Successors;
        for (int node = Diagram.ConstantNodes; node < reach.Length; node++)
        {
            // In most contexts most nodes cannot be reached.
            if (reach[node] == Vector512<double>.Zero)
                continue;
            Vector512<double> reached = reach[node] * passage.Probability;
            int at = node * layer.States;
            foreach (Vector512<double> probability in states)
                next[successors[at++]] += reached * probability;
            if (layer.Chances is null)
                continue;
            foreach (double chance in layer.ChancesAt(node))
                next[successors[at++]] += reached * chance;
        }
    }
}
