using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Problems;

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

    /// <summary>What a move takes in the arrays that are held only while a layer is made.</summary>
    private const int WorkingBytesPerMove = 100;

    private readonly TailArithmetic?[] arithmetic = new TailArithmetic?[threads.Threads];

    /// <summary>The sum of all that has been dropped from the tails.</summary>
    public double Dropped { get; private set; }

    public double WorkSteps { get; private set; }

    /// <summary>The layer before a step.</summary>
    /// <param name="next">The layer after it.</param>
    public SideLayer Before(CutStep step, SideLayer next, SweptLink[] sweptLinks)
    {
        long workingBytes = ((long)next.Count << (step.During.Length - step.After.Length)) * WorkingBytesPerMove;
        memory.Take(workingBytes);
        SideLayer layer = AllSidesBefore(step, next);
        double growth = 1 + Math.Min(Math.Max(MaxSlack, pass.Slack), pass.Slack * Math.Sqrt(Math.Max(1, layer.Count / FewSides)));
        var work = new LayerWork(step, layer, next, StatesOf(step.Link), growth, sweptLinks);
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

    /// <summary>Every side that has a move into the next layer, with its moves and still without its tail.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SideLayer AllSidesBefore(CutStep step, SideLayer next)
    {
        ulong[] during = next.Sides;
        var targets = new int[during.Length];
        for (int i = 0; i < targets.Length; i++)
            targets[i] = i;
        for (int bit = 0; bit < step.During.Length; bit++)
        {
            if (Array.IndexOf(step.After, step.During[bit]) < 0)
                InsertBit(bit, ref during, ref targets);
        }

        // The entering nodes have the lowest bits, so the moves of one side are next to each other.
        var sides = new ulong[during.Length];
        var firstMoves = new int[during.Length + 1];
        var moves = new CutMove[during.Length];
        int sideCount = 0, moveCount = 0;
        for (int i = 0; i < during.Length; i++)
        {
            if (!step.Allows(during[i], next.Sides[targets[i]]))
                continue;
            ulong side = during[i] >> step.Entering;
            if (sideCount == 0 || sides[sideCount - 1] != side)
                sides[sideCount++] = side;
            moves[moveCount++] = new(targets[i], (byte)(during[i] & CutStep.FullSide(step.Entering)), step.Cuts(during[i]));
            firstMoves[sideCount] = moveCount;
        }
        Array.Resize(ref sides, sideCount);
        return new(sides, new Tail[sideCount], new long[sideCount], firstMoves, moves);
    }

    /// <summary>Makes two sides of each, with a new bit clear and set. They stay in ascending order, and each keeps its target.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void InsertBit(int bit, ref ulong[] sides, ref int[] targets)
    {
        var wider = new ulong[2 * sides.Length];
        var widerTargets = new int[wider.Length];
        for (int start = 0, end = 0; start < sides.Length; start = end)
        {
            ulong high = sides[start] >> bit;
            while (end < sides.Length && sides[end] >> bit == high)
                end++;
            for (int i = start; i < end; i++)
            {
                ulong clear = (high << (bit + 1)) | (sides[i] & CutStep.FullSide(bit));
                wider[start + i] = clear;
                wider[end + i] = clear | (1UL << bit);
                widerTargets[start + i] = targets[i];
                widerTargets[end + i] = targets[i];
            }
        }
        sides = wider;
        targets = widerTargets;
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
            new ulong[sideCount], new Tail[sideCount], new long[sideCount], new int[sideCount + 1], new CutMove[moveCount]);
        for (int side = 0, at = 0, move = 0; side < layer.Count; side++)
        {
            if (layer.Tails[side].IsEmpty)
                continue;
            kept.Sides[at] = layer.Sides[side];
            kept.Tails[at] = layer.Tails[side];
            kept.TopCapacities[at] = layer.TopCapacities[side];
            for (int from = layer.FirstMoves[side]; from < layer.FirstMoves[side + 1]; from++)
                kept.Moves[move++] = layer.Moves[from];
            kept.FirstMoves[++at] = move;
        }
        return kept;
    }

    /// <summary>A link's possible states. Of many, the unlikely ones are merged downwards.</summary>
    private TailPoint[] StatesOf(Link link)
    {
        var states = new TailPoint[link.Capacities.Length];
        int count = 0;
        double sum = 0, mergesUpTo = -1;
        for (int state = 0; state < states.Length; state++)
        {
            double probability = link.Probabilities[state];
            sum += probability;
            if (states.Length > FewStates && sum <= mergesUpTo)
            {
                states[count - 1] = new(states[count - 1].Capacity, states[count - 1].Probability + probability);
            }
            else if (probability > 0)
            {
                states[count++] = new(link.Capacities[state], probability);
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
        (CutStep step, SideLayer layer, SideLayer next, TailPoint[] states, double growth, SweptLink[] sweptLinks) = work;
        ReadOnlySpan<TailPoint> nothingAdded = [new(0, 1)];
        Span<int> starts = stackalloc int[SidesPerBlock + 1];
        stack.Height = 0;
        stack.PointsWritten = 0;
        for (int side = first; side < end; side++)
        {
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
            stack.Coarsen(start, growth, pass.Ceiling);
            layer.TopCapacities[side] = top;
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
            dropped += DropUnlikelyPoints(ref layer.Tails[side], layer.Sides[side], sweptLinks);
        }
        return new(dropped, stack.PointsWritten);
    }

    /// <summary>Takes the points up to the floor off a tail, and returns the probability that goes with them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double DropUnlikelyPoints(ref Tail tail, ulong side, SweptLink[] sweptLinks)
    {
        double allShort = 1;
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
    /// <param name="Growth">The factor by which merging its points may raise a tail.</param>
    private sealed record LayerWork(CutStep Step, SideLayer Layer, SideLayer Next, TailPoint[] States, double Growth, SweptLink[] Swept);

    private readonly record struct BlockSums(double Dropped, long Points);
}
