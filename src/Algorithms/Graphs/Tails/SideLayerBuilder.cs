using System.Runtime.CompilerServices;
using Flowrel.Execution;

namespace Flowrel.Graphs;

/// <summary>Takes one step of a <see cref="BackwardPass"/> after another, on all threads.</summary>
/// <remarks>The sides are divided into blocks of a fixed size, so the result does not depend on the number of threads.</remarks>
internal sealed class SideLayerBuilder(
    BackwardPass pass, long demand, WorkerThreads threads, MemoryBudget memory, CancellationToken cancellation)
{
    /// <summary>Enough sides to outweigh handing them to a thread.</summary>
    private const int SidesPerBlock = 128;

    /// <summary>With more sides than this, the slack grows with the root of their number, up to a limit, to keep the tails short.</summary>
    private const double FewSides = 256, MaxSlack = 2;

    /// <summary>The states of a link are merged like the points of a tail where it has more than so many.</summary>
    private const int FewStates = 16;

    /// <summary>What a step, a move and a point of a tail count for in <see cref="WorkSteps"/>.</summary>
    private const double StepsPerStep = 400, StepsPerMove = 5, StepsPerPoint = 1;

    private readonly TailArithmetic?[] arithmetic = new TailArithmetic?[threads.Threads];

    /// <summary>The sum of all that has been dropped from the tails.</summary>
    public double Dropped { get; private set; }

    public double WorkSteps { get; private set; }

    /// <summary>The layer before a step.</summary>
    /// <param name="next">The layer after it.</param>
    public SideLayer Before(CutStep step, SideLayer next, SweptLink[] sweptLinks)
    {
        long workingBytes = SideMoves.MaxCount(step, next) * SideMoves.WorkingBytesPerMove;
        memory.Take(workingBytes);
        SideLayer layer = SideMoves.Before(step, next, memory);
        double growth = 1 + Math.Min(Math.Max(MaxSlack, pass.Slack), pass.Slack * Math.Sqrt(Math.Max(1, layer.Count / FewSides)));
        TailPoint[][] states = Array.ConvertAll(step.Distributions(step.Link.Probabilities), each => StatesOf(step.Link.Capacities, each));
        var work = new LayerWork(step, layer, next, states, growth, sweptLinks);
        var blocks = new BlockSums[(layer.Count + SidesPerBlock - 1) / SidesPerBlock];
        threads.ForEach(blocks.Length, (block, thread) =>
        {
            cancellation.ThrowIfCancellationRequested();
            arithmetic[thread] ??= new TailArithmetic(demand);
            int first = block * SidesPerBlock;
            blocks[block] = FindTails(work, first, Math.Min(layer.Count, first + SidesPerBlock), arithmetic[thread]!);
        });
        WorkSteps += StepsPerStep + (StepsPerMove * layer.FirstMoves[layer.Count]);
        foreach (BlockSums block in blocks)
        {
            Dropped += block.Dropped;
            WorkSteps += StepsPerPoint * block.Points;
        }
        layer = WithoutEmptyTails(layer);
        memory.Release(workingBytes);
        memory.Take((long)layer.Count * SideLayer.BytesPerSide);
        return layer;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SideLayer WithoutEmptyTails(SideLayer layer)
    {
        int sideCount = 0, moveCount = 0;
        for (int side = 0; side < layer.Count; side++)
        {
            sideCount += layer.Tails[side].IsEmpty ? 0 : 1;
            moveCount += layer.Tails[side].IsEmpty ? 0 : layer.FirstMoves[side + 1] - layer.FirstMoves[side];
        }
        var kept = new SideLayer(
            new ulong[sideCount], new Tail[sideCount], new long[sideCount], new int[sideCount + 1], new CutMove[moveCount])
        {
            Contexts = layer.Contexts is null ? null : new int[sideCount],
        };
        for (int side = 0, at = 0, move = 0; side < layer.Count; side++)
        {
            if (layer.Tails[side].IsEmpty)
                continue;
            kept.Sides[at] = layer.Sides[side];
            kept.Tails[at] = layer.Tails[side];
            if (kept.Contexts is not null)
                kept.Contexts[at] = layer.Contexts![side];
            kept.TopCapacities[at] = layer.TopCapacities[side];
            for (int from = layer.FirstMoves[side]; from < layer.FirstMoves[side + 1]; from++)
                kept.Moves[move++] = layer.Moves[from];
            kept.FirstMoves[++at] = move;
        }
        return kept;
    }

    /// <summary>A link's possible states. Of many, the unlikely ones are merged downwards.</summary>
    private TailPoint[] StatesOf(long[] capacities, double[] probabilities)
    {
        var states = new TailPoint[capacities.Length];
        int count = 0;
        double sum = 0, mergesUpTo = -1;
        for (int state = 0; state < states.Length; state++)
        {
            double probability = probabilities[state];
            sum += probability;
            if (states.Length > FewStates && sum <= mergesUpTo)
            {
                states[count - 1] = new(states[count - 1].Capacity, states[count - 1].Probability + probability);
            }
            else if (probability > 0)
            {
                states[count++] = new(capacities[state], probability);
                mergesUpTo = (1 + pass.Slack) * sum;
            }
        }
        Array.Resize(ref states, count);
        return states;
    }

    /// <summary>Fills in the tails and the top capacities of a range of sides.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private BlockSums FindTails(LayerWork work, int first, int end, TailArithmetic stack)
    {
        SideLayer layer = work.Layer;
        Span<int> starts = stackalloc int[SidesPerBlock + 1];
        stack.Height = 0;
        stack.PointsWritten = 0;
        for (int side = first; side < end; side++)
        {
            int start = stack.Height;
            layer.TopCapacities[side] = work.Step.IsDecision ? PushMixture(work, side, stack) : PushSum(work, side, stack);
            stack.Coarsen(start, work.Growth, pass.Ceiling);
            starts[side - first + 1] = stack.Height;
        }

        memory.Take((long)stack.Height * Unsafe.SizeOf<TailPoint>());
        TailPoint[] points = stack.From(0).ToArray();
        double dropped = 0;
        for (int side = first; side < end; side++)
        {
            int start = starts[side - first], length = starts[side - first + 1] - start;
            if (length > 0)
                layer.Tails[side] = new Tail(points, start, length, 0);
            double reach = work.Step.Events?.Reach[layer.Contexts![side]] ?? 1;
            dropped += DropUnlikelyPoints(ref layer.Tails[side], layer.Sides[side], reach, work.Swept);
        }
        return new(dropped, stack.PointsWritten);
    }

    /// <summary>Pushes the sum of the tails along a side's moves through a link, and returns its top capacity.</summary>
    /// <remarks>A side with one move that cuts nothing shares the points of the next tail, and pushes none.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long PushSum(LayerWork work, int side, TailArithmetic stack)
    {
        (CutStep step, SideLayer layer, SideLayer next, _, _, _) = work;
        ReadOnlySpan<TailPoint> nothingAdded = [new(0, 1)];
        TailPoint[] states = work.States[step.Events?.ExposureOf?[layer.Contexts![side]] ?? 0];
        ReadOnlySpan<CutMove> moves = layer.MovesFrom(side);
        int start = stack.Height;
        long top = demand;
        foreach (CutMove move in moves)
        {
            long fixedCapacity = step.FixedCapacities[move.Entering];
            top = Math.Min(top, next.TopCapacities[move.Next] + fixedCapacity + (move.Cuts ? step.Link.Top : 0));
            Tail tail = next.Tails[move.Next];
            if (moves.Length == 1 && !move.Cuts)
            {
                layer.Tails[side] = tail.Raised(fixedCapacity, demand);
                break;
            }
            int middle = stack.Height;
            stack.PushConvolved(tail.Points, tail.Shift + fixedCapacity, move.Cuts ? states : nothingAdded);
            if (pass.BoundsSingleCuts)
                stack.MaxOfTopTwo(start, middle);
            else
                stack.AddTopTwo(start, middle);
        }
        return top;
    }

    /// <summary>Pushes the mean of a side's tails over the states of an event, and returns its top capacity.</summary>
    /// <remarks>The mean is linear in the event's probability, so it and the tail without the event cover every lower one.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long PushMixture(LayerWork work, int side, TailArithmetic stack)
    {
        (CutStep step, SideLayer layer, SideLayer next, _, _, _) = work;
        ReadOnlySpan<CutMove> moves = layer.MovesFrom(side);
        int start = stack.Height;
        long top = demand;
        for (int state = 0; state < moves.Length; state++)
        {
            if (moves[state].Next == CutMove.Nowhere)
                continue;
            top = Math.Min(top, next.TopCapacities[moves[state].Next]);
            if (step.Link.Probabilities[state] == 0)
                continue;
            int middle = Push(moves[state], step.Link.Probabilities[state]);
            stack.AddTopTwo(start, middle);
        }
        if (pass.CoversRarerEvents && moves[^1].Next != CutMove.Nowhere)
        {
            int middle = Push(moves[^1], weight: 1);
            stack.MaxOfTopTwo(start, middle);
        }
        return top;

        int Push(CutMove move, double weight)
        {
            int height = stack.Height;
            stack.PushConvolved(next.Tails[move.Next].Points, next.Tails[move.Next].Shift, [new TailPoint(0, weight)]);
            return height;
        }
    }

    /// <summary>Takes the points up to the floor off a tail, and returns the probability that goes with them.</summary>
    /// <param name="reach">The probability of the side's context.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double DropUnlikelyPoints(ref Tail tail, ulong side, double reach, SweptLink[] sweptLinks)
    {
        double allShort = reach;
        foreach (SweptLink link in sweptLinks)
            allShort *= link.Arc.IsCut(side) ? link.ShortProbability : 1;
        ReadOnlySpan<TailPoint> points = tail.Points;
        double floor = Math.Max(pass.Floor, BackwardPass.MinFloor);
        int count = 0;
        while (count < points.Length && allShort * points[count].Probability <= floor)
            count++;
        tail = tail.Skip(count);
        return count == 0 ? 0 : allShort * points[count - 1].Probability;
    }

    /// <summary>What the blocks of one step share.</summary>
    /// <param name="States">The link's states under each of its exposures.</param>
    /// <param name="Growth">The factor by which merging its points may raise a tail.</param>
    private sealed record LayerWork(CutStep Step, SideLayer Layer, SideLayer Next, TailPoint[][] States, double Growth, SweptLink[] Swept);

    private readonly record struct BlockSums(double Dropped, long Points);
}
