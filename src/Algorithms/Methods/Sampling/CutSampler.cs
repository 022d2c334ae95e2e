using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Draws state vectors that fail, from all cuts at once, in proportion to their probability. For one thread.</summary>
/// <remarks>
/// <para>
/// Let S be the <see cref="CutTails.SumOverCuts"/>. A draw walks the tails from the first step to the last. It takes each move, with a
/// state of the link if the move cuts it, in proportion to the state's probability times the tail that follows. A tail is at least the
/// sum of those products, and what is left over rejects the draw. The tails cancel along the way, so a cut with states that are too
/// small comes up with the probability of those states over S. The other links are drawn as usual.
/// </para>
/// <para>
/// A vector can fail at several cuts, so the draw is accepted only if its cut is the vector's <see cref="CanonicalCut"/>, as Karp and
/// Luby (1985) count a union. Each failing vector is then accepted with its probability over S, and some vector with Q / S. The
/// exceptions are the vectors that <see cref="CutTails.Dropped"/> covers.
/// </para>
/// </remarks>
internal sealed class CutSampler
{
    /// <summary>The fork of a draw's stream for the walk. The links have the places of the stream itself.</summary>
    private const long WalkFork = -1;

    /// <summary>The <see cref="WorkSteps"/> for a step of the walk, and for a look at a tail.</summary>
    private const long StepsPerMove = 1, StepsPerLook = 2;

    private readonly CutTails tails;
    private readonly int[] order;
    private readonly CanonicalCut canonical;
    private readonly long[] capacities;

    /// <summary>For each step, the side of its entering nodes in the last walk.</summary>
    private readonly byte[] enteringSides;

    /// <summary>For each node, whether the cut of the last draw has it on the source's side.</summary>
    private readonly bool[] withSource;

    private long walkSteps;

    public CutSampler(Problem problem, CutDrawPlan plan, PieceContext context)
    {
        tails = plan.Tails(problem, context)!;
        order = plan.Order;
        canonical = new CanonicalCut(tails.Problem);
        capacities = new long[order.Length];
        enteringSides = new byte[tails.Steps.Length];
        withSource = new bool[problem.Nodes];
        withSource[Problem.Source] = true;
    }

    /// <summary>The work so far.</summary>
    public long Steps => walkSteps + canonical.Steps;

    /// <summary>About the work of a draw that is accepted.</summary>
    public long StepsPerDraw => (StepsPerMove + StepsPerLook + CanonicalCut.StepsPerLinkToFlow) * order.Length;

    /// <summary>Begins a vector from a stream, and returns whether the draw is accepted. Only then is the vector of any use.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryDraw(RandomStream random, ref DrawnCapacities drawn)
    {
        if (!TryWalk(random, ref drawn))
            return false;
        for (int position = 0; position < enteringSides.Length; position++)
        {
            CutStep step = tails.Steps[position];
            for (int bit = 0; bit < step.Entering; bit++)
                withSource[step.During[bit]] = ((enteringSides[position] >> bit) & 1) != 0;
        }
        return canonical.Is(withSource, CapacitiesOf(ref drawn));
    }

    /// <summary>Whether a draw could be accepted with this vector: it fails, and the tails have not dropped its canonical cut.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool CanDraw(ref DrawnCapacities drawn)
    {
        if (!canonical.Fails(CapacitiesOf(ref drawn)) || tails.SumOverCuts == 0)
            return false;
        ReadOnlySpan<bool> sourceSide = canonical.SourceSide();
        long need = tails.Problem.Demand;
        for (int position = 0, side = 0; position < tails.Steps.Length; position++)
        {
            CutStep step = tails.Steps[position];
            if (MoveOf(sourceSide, step, tails.Layers[position].MovesFrom(side)) is not { } move)
                return false;
            side = move.Next;
            need -= step.FixedCapacities[move.Entering] + (move.Cuts ? capacities[step.Position] : 0);
            if (tails.Layers[position + 1].Tails[side].Least >= need)
                return false;
        }
        return true;
    }

    /// <summary>The first half of a draw: it begins the vector, draws a cut, and fixes the states of the cut's links.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryWalk(RandomStream random, ref DrawnCapacities drawn)
    {
        drawn.Begin(random);
        RandomStream walk = random.Fork(WalkFork);
        var at = new Place(Side: 0, Need: tails.Problem.Demand, tails.SumOverCuts);
        for (int position = 0; position < enteringSides.Length; position++)
        {
            walkSteps += StepsPerMove;
            if (!TryMove(position, walk.Uniform(position) * at.Tail, ref at, ref drawn))
                return false;
        }
        return true;
    }

    /// <summary>The move that puts a step's entering nodes where a cut has them, if there is one.</summary>
    private static CutMove? MoveOf(ReadOnlySpan<bool> sourceSide, CutStep step, ReadOnlySpan<CutMove> moves)
    {
        int entering = 0;
        for (int bit = 0; bit < step.Entering; bit++)
            entering |= sourceSide[step.During[bit]] ? 1 << bit : 0;
        foreach (CutMove move in moves)
        {
            if (move.Entering == entering)
                return move;
        }
        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long[] CapacitiesOf(ref DrawnCapacities drawn)
    {
        for (int link = 0; link < order.Length; link++)
            capacities[link] = drawn.Of(order[link]);
        return capacities;
    }

    /// <summary>Lays the moves of one step end to end, each as long as its part of the tail, and takes the one at a point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryMove(int position, double point, ref Place at, ref DrawnCapacities drawn)
    {
        CutStep step = tails.Steps[position];
        ReadOnlySpan<CutMove> moves = tails.Layers[position].MovesFrom(at.Side);
        foreach (CutMove move in moves)
        {
            long need = at.Need - step.FixedCapacities[move.Entering];
            enteringSides[position] = move.Entering;
            if (moves.Length == 1 && !move.Cuts)
            {
                // The pass only shifts such a tail, so there is nothing to look up or to reject.
                at = new(move.Next, need, at.Tail);
                return true;
            }
            Tail next = tails.Layers[position + 1].Tails[move.Next];
            ReadOnlySpan<long> added = move.Cuts ? step.Link.Capacities : [0];
            for (int state = 0; state < added.Length && added[state] < need; state++)
            {
                walkSteps += StepsPerLook;
                double tail = next.Below(need - added[state]);
                point -= move.Cuts ? step.Link.Probabilities[state] * tail : tail;
                if (point >= 0)
                    continue;
                if (move.Cuts)
                    drawn.Fix(order[step.Position], added[state]);
                at = new(move.Next, need - added[state], tail);
                return true;
            }
        }
        return false;
    }

    /// <summary>Where a walk stands.</summary>
    /// <param name="Side">The position of its side in the layer.</param>
    /// <param name="Need">The rest of the cut must be below this.</param>
    /// <param name="Tail">The side's tail below that need.</param>
    private readonly record struct Place(int Side, long Need, double Tail);
}
