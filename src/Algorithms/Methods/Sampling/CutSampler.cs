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
/// exceptions are the vectors that <see cref="CutTails.Dropped"/> covers. Where the plan has only some of the links, failing means
/// failing on those.
/// </para>
/// <para>
/// With events, the walk also takes each event's outcome in proportion to its probability times the tail that follows, and a cut link
/// has the distribution of its context. Hits on the other links are then drawn as usual under those outcomes.
/// </para>
/// </remarks>
internal sealed class CutSampler
{
    /// <summary>The fork of a draw's stream for the walk. The links have the places of the stream itself.</summary>
    private const long WalkFork = -1;

    /// <summary>The <see cref="WorkSteps"/> for a step of the walk, and for a look at a tail.</summary>
    private const long StepsPerMove = 1, StepsPerLook = 2;

    /// <summary>About the steps that a whole draw takes for each link, with its maximum flow.</summary>
    private const long StepsPerLinkInDraw = 12;

    private static readonly long[] NothingAdded = [0];

    private readonly CutTails tails;
    private readonly int[] order;
    private readonly CanonicalCut canonical;

    /// <summary>For each step, the side of its entering nodes in the last walk.</summary>
    private readonly byte[] enteringSides;

    /// <summary>For each node, whether the cut of the last draw has it on the source's side.</summary>
    private readonly bool[] withSource;

    /// <summary>Null for a problem without events.</summary>
    private readonly CutWalkEvents? events;

    /// <summary>How far the cut of the last walk is below the demand.</summary>
    private long shortfall;

    private long ownSteps;

    public CutSampler(Problem problem, CutDrawPlan plan, PieceContext context)
    {
        tails = plan.Tails(problem, context)!;
        order = plan.Order;
        canonical = new CanonicalCut(tails.Problem, context.Cancellation);
        enteringSides = new byte[tails.Steps.Length];
        withSource = new bool[tails.Problem.Nodes];
        withSource[Problem.Source] = true;
        events = problem.HasEvents ? new(OutcomeTable.Of(problem), tails) : null;
    }

    /// <summary>The work so far.</summary>
    public long Steps => ownSteps + canonical.Steps + (events?.Steps ?? 0);

    /// <summary>About the work of a draw that is accepted.</summary>
    public long StepsPerDraw => StepsPerLinkInDraw * order.Length;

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
        DrawAllLinks(ref drawn);
        return canonical.Is(withSource, shortfall);
    }

    /// <summary>Whether a draw could be accepted with this vector: it fails, and the tails have not dropped its canonical cut.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool CanDraw(ref DrawnCapacities drawn)
    {
        tails.Problem.RequireIndependentLinks();
        DrawAllLinks(ref drawn);
        if (!canonical.Fails() || tails.SumOverCuts == 0)
            return false;
        ReadOnlySpan<bool> sourceSide = canonical.SourceSide();
        long need = tails.Problem.Demand;
        for (int position = 0, side = 0; position < tails.Steps.Length; position++)
        {
            CutStep step = tails.Steps[position];
            if (MoveOf(sourceSide, step, tails.Layers[position].MovesFrom(side)) is not { } move)
                return false;
            side = move.Next;
            need -= step.FixedCapacities[move.Entering] + (move.Cuts ? canonical.Capacities[step.Position] : 0);
            if (tails.Layers[position + 1].Tails[side].Least >= need)
                return false;
        }
        return true;
    }

    /// <summary>The first half of a draw: it begins the vector, draws a cut, and fixes the states of the cut's links.</summary>
    /// <param name="drawn">With events, it must draw the links' own states.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryWalk(RandomStream random, ref DrawnCapacities drawn)
    {
        drawn.Begin(random);
        events?.Begin(random);
        RandomStream walk = random.Fork(WalkFork);
        var at = new Place(Side: 0, Need: tails.Problem.Demand, tails.SumOverCuts);
        for (int position = 0; position < enteringSides.Length; position++)
        {
            ownSteps += StepsPerMove;
            double point = walk.Uniform(position) * at.Tail;
            if (!(tails.Steps[position].IsDecision ? TryDecide(position, point, ref at) : TryMove(position, point, ref at, ref drawn)))
                return false;
        }
        events?.Finish(ref drawn);
        shortfall = at.Need;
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
    private void DrawAllLinks(ref DrawnCapacities drawn)
    {
        Span<long> capacities = canonical.Capacities;
        ownSteps += order.Length;
        for (int link = 0; link < order.Length; link++)
            capacities[link] = drawn.Of(order[link]);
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
            long[] added = move.Cuts ? step.Link.Capacities : NothingAdded;
            double[] probabilities = events?.Distribution(position, at.Side) ?? step.Link.Probabilities;
            // The highest states are usually the likeliest, so they come first.
            for (int state = added.Length - 1; state >= 0; state--)
            {
                ownSteps += StepsPerLook;
                double tail = next.Below(need - added[state]);
                point -= move.Cuts ? probabilities[state] * tail : tail;
                if (point >= 0)
                    continue;
                if (move.Cuts)
                {
                    drawn.Fix(order[step.Position], added[state]);
                    events?.Keep(order[step.Position], added[state]);
                }
                at = new(move.Next, need - added[state], tail);
                return true;
            }
        }
        return false;
    }

    /// <summary>Does the same with the states of an event. The last, that it does not happen, is usually the likeliest.</summary>
    private bool TryDecide(int position, double point, ref Place at)
    {
        CutStep step = tails.Steps[position];
        ReadOnlySpan<CutMove> moves = tails.Layers[position].MovesFrom(at.Side);
        for (int state = moves.Length - 1; state >= 0; state--)
        {
            if (moves[state].Next == CutMove.Nowhere)
                continue;
            ownSteps += StepsPerLook;
            double tail = tails.Layers[position + 1].Tails[moves[state].Next].Below(at.Need);
            point -= step.Link.Probabilities[state] * tail;
            if (point >= 0)
                continue;
            events!.Decide(step, state);
            at = new(moves[state].Next, at.Need, tail);
            return true;
        }
        return false;
    }

    /// <summary>Where a walk stands.</summary>
    /// <param name="Side">The position of its side in the layer.</param>
    /// <param name="Need">The rest of the cut must be below this.</param>
    /// <param name="Tail">The side's tail below that need.</param>
    private readonly record struct Place(int Side, long Need, double Tail);
}
