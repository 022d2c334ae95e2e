using System.Runtime.CompilerServices;
using Flowrel.Execution;

namespace Flowrel.Graphs;

/// <summary>Lists the sides that have a move through a step into the next layer, with their moves and still without their tails.</summary>
internal static class SideMoves
{
    /// <summary>What a move takes in the arrays that are held only while a layer is made.</summary>
    public const int WorkingBytesPerMove = 100;

    /// <summary>At least the number of moves that a step can have into a layer.</summary>
    public static long MaxCount(CutStep step, SideLayer next)
    {
        int leaving = step.During.Length - step.After.Length;
        if (step.Events is not { } events)
            return (long)next.Count << leaving;
        long sides = 0;
        foreach (int context in events.Next)
            sides += context == EventStep.Dropped ? 0 : next.SidesOf(context).Count;
        return sides << leaving;
    }

    public static SideLayer Before(CutStep step, SideLayer next, MemoryBudget memory)
    {
        if (step.Events is not { } events)
            return ThroughLink(step, next, (0, next.Count));
        // Contexts that differ only in the hits on this link have the same sides and moves.
        Dictionary<int, SideLayer> byNextContext = [];
        return Joined(Arrays.Create(events.Reach.Length, context =>
        {
            if (events.Outcomes is not null)
                return ThroughDecision(events.NextOf(context), next, memory);
            int after = events.Next[context];
            if (!byNextContext.ContainsKey(after))
                byNextContext[after] = ThroughLink(step, next, next.SidesOf(after));
            return byNextContext[after];
        }));
    }

    /// <summary>The sides of one context.</summary>
    /// <param name="targeted">The sides in the next layer that its moves lead to.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SideLayer ThroughLink(CutStep step, SideLayer next, (int First, int Count) targeted)
    {
        ulong[] during = targeted.Count == next.Count ? next.Sides : next.Sides.AsSpan(targeted.First, targeted.Count).ToArray();
        var targets = new int[during.Length];
        for (int i = 0; i < targets.Length; i++)
            targets[i] = targeted.First + i;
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

    /// <summary>The sides of one context before an event is decided. Each has a move for every state, in their order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SideLayer ThroughDecision(ReadOnlySpan<int> contexts, SideLayer next, MemoryBudget memory)
    {
        var ranges = new (int First, int Count)[contexts.Length];
        int total = 0;
        for (int state = 0; state < ranges.Length; state++)
        {
            ranges[state] = contexts[state] == EventStep.Dropped ? default : next.SidesOf(contexts[state]);
            total += ranges[state].Count;
        }
        var sides = new ulong[total];
        for (int state = 0, at = 0; state < ranges.Length; at += ranges[state++].Count)
            Array.Copy(next.Sides, ranges[state].First, sides, at, ranges[state].Count);
        Array.Sort(sides);
        int count = 0;
        foreach (ulong side in sides)
        {
            if (count == 0 || sides[count - 1] != side)
                sides[count++] = side;
        }
        Array.Resize(ref sides, count);

        memory.Take((long)count * ranges.Length * Unsafe.SizeOf<CutMove>());
        var moves = new CutMove[checked(count * ranges.Length)];
        var firstMoves = new int[count + 1];
        for (int side = 0; side < count; side++)
        {
            firstMoves[side + 1] = firstMoves[side] + ranges.Length;
            for (int state = 0; state < ranges.Length; state++)
            {
                (int first, int left) = ranges[state];
                bool isKept = left > 0 && next.Sides[first] == sides[side];
                moves[firstMoves[side] + state] = new(isKept ? first : CutMove.Nowhere, Entering: 0, Cuts: false);
                ranges[state] = isKept ? (first + 1, left - 1) : (first, left);
            }
        }
        return new(sides, [], [], firstMoves, moves);
    }

    /// <summary>One layer with the sides of each context in turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SideLayer Joined(SideLayer[] parts)
    {
        int sides = 0, moves = 0;
        foreach (SideLayer part in parts)
        {
            sides = checked(sides + part.Count);
            moves = checked(moves + part.FirstMoves[part.Count]);
        }
        var joined = new SideLayer(new ulong[sides], new Tail[sides], new long[sides], new int[sides + 1], new CutMove[moves])
        {
            Contexts = new int[sides],
        };
        for (int context = 0, at = 0; context < parts.Length; context++)
        {
            SideLayer part = parts[context];
            int firstMove = joined.FirstMoves[at];
            Array.Copy(part.Moves, 0, joined.Moves, firstMove, part.FirstMoves[part.Count]);
            for (int side = 0; side < part.Count; side++, at++)
            {
                joined.Sides[at] = part.Sides[side];
                joined.Contexts[at] = context;
                joined.FirstMoves[at + 1] = firstMove + part.FirstMoves[side + 1];
            }
        }
        return joined;
    }
}
