using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Follows the moves of a backward pass from its first layer to its last, and so meets the likeliest cuts first.</summary>
/// <remarks>
/// A partial cut has a distribution of its own, and the tail of its side bounds each way to finish it. Their convolution at the demand
/// therefore bounds the probability of every cut that starts so. The tracer takes the partial cut with the highest bound, follows the
/// best move of each step to the end, and queues the other moves. It stops when no bound is above the ranking's threshold.
/// </remarks>
/// <param name="tails">From a pass that <see cref="BackwardPass.BoundsSingleCuts"/>.</param>
/// <param name="hidden">The most that the tails leave out of one cut's probability.</param>
internal sealed class CutTracer(TerminalCuts cuts, CutTails tails, BackwardPass pass, double hidden, PieceContext context)
{
    /// <summary>The distribution of a partial cut is merged with this share of the tails' slack. Being one, it can be finer.</summary>
    private const double SlackShare = 0.5;

    /// <summary>The <see cref="WorkSteps"/> for one move, and for one link when a partial cut is checked for islands.</summary>
    private const int StepsPerMove = 20, StepsPerLink = 20;

    /// <summary>What a partial cut takes, with its place in the queue.</summary>
    private const int BytesPerPartialCut = 96;

    private readonly Problem problem = tails.Problem;
    private readonly TailArithmetic arithmetic = new(tails.Problem.Demand);
    private readonly CutSides sides = new(tails.Problem);
    private readonly MemoryBudget memory = new("tracing the cuts", context.Memory - tails.Bytes);
    private readonly double stepsOfEarlierMeasuring = cuts.Steps;

    /// <summary>Each link's states that can occur, by step.</summary>
    private readonly TailPoint[][] states = Array.ConvertAll(tails.Steps, step => PossibleStates(step.Link));

    /// <summary>The partial cuts still to follow, each under minus its bound.</summary>
    private readonly PriorityQueue<PartialCut, double> queue = new();

    private double otherSteps;

    /// <summary>The <see cref="WorkSteps"/> that it has taken.</summary>
    public double Steps => otherSteps + arithmetic.PointsWritten + cuts.Steps - stepsOfEarlierMeasuring;

    /// <summary>Traces until the steps are spent. Returns whether it has finished with all that these tails can show.</summary>
    /// <exception cref="LimitException">The queue does not fit the memory.</exception>
    public bool Run(double maxSteps)
    {
        problem.RequireIndependentLinks();
        if (tails.Layers[0].Count > 0)
            Follow(null);
        while (queue.TryDequeue(out PartialCut? partial, out double minusBound) && Matters(-minusBound))
        {
            // Under a floor this high, every cut in the tails would matter, and there can be very many.
            if (cuts.Ranking.Threshold > 0 && hidden > cuts.Ranking.Threshold)
                return true;
            if (Steps > maxSteps)
                return false;
            Follow(partial);
        }
        return true;
    }

    private static TailPoint[] PossibleStates(Link link) =>
        Array.FindAll(
            Arrays.Create(link.Capacities.Length, state => new TailPoint(link.Capacities[state], link.Probabilities[state])),
            state => state.Probability > 0);

    private bool Matters(double bound) => bound > 0 && Math.Min(1, bound + hidden) > cuts.Ranking.Threshold;

    /// <summary>Finishes a partial cut by the best move of each step, for as long as that matters.</summary>
    private void Follow(PartialCut? partial)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        List<CutMove> moves = [];
        for (PartialCut? earlier = partial; earlier is not null; earlier = earlier.Before)
            moves.Add(earlier.Move);
        moves.Reverse();
        sides.Clear();
        for (int step = 0; step < moves.Count; step++)
            sides.Place(tails.Steps[step], moves[step].Entering);
        otherSteps += StepsPerLink * problem.Links.Length;
        if (sides.HasIsland())
            return;

        // The distribution is made again, since keeping one for each partial cut in the queue would take far more memory.
        Tail own = Tail.Zero;
        for (int step = 0; step < moves.Count; step++)
            own = WithFixedLinks(moves[step].Cuts ? WithLink(own, step) : own, step, moves[step]);
        for (int step = moves.Count; step < tails.Steps.Length; step++)
        {
            partial = TakeBestMove(partial, step, ref own);
            if (partial is null)
                return;
            sides.Place(tails.Steps[step], partial.Move.Entering);
        }
        cuts.Add(sides.CutLinks());
    }

    /// <summary>Queues the moves of a step that matter, but for the best, which it returns. Null if none matters.</summary>
    /// <param name="own">The distribution of the partial cut. It becomes that of the one returned.</param>
    private PartialCut? TakeBestMove(PartialCut? partial, int step, ref Tail own)
    {
        ReadOnlySpan<CutMove> moves = tails.Layers[step].MovesFrom(partial?.Move.Next ?? 0);
        Tail before = own;
        Tail? withLink = null;
        PartialCut? best = null;
        double bestBound = 0;
        foreach (CutMove move in moves)
        {
            if (move.Cuts)
                withLink ??= WithLink(before, step);
            Tail after = WithFixedLinks(move.Cuts ? withLink!.Value : before, step, move);
            otherSteps += StepsPerMove;
            // The only move of a side has the bound of that side, which was found to matter.
            double bound = moves.Length == 1 ? 1 : Bound(after, tails.Layers[step + 1].Tails[move.Next]);
            if (!Matters(bound))
                continue;
            memory.Take(BytesPerPartialCut);
            var extended = new PartialCut(partial, move);
            if (bound <= bestBound)
            {
                queue.Enqueue(extended, -bound);
                continue;
            }
            if (best is not null)
                queue.Enqueue(best, -bestBound);
            best = extended;
            bestBound = bound;
            own = after;
        }
        return best;
    }

    private Tail WithFixedLinks(Tail own, int step, CutMove move) =>
        own.Raised(tails.Steps[step].FixedCapacities[move.Entering], problem.Demand);

    /// <summary>An upper bound on the distribution of a partial cut with one more link.</summary>
    private Tail WithLink(Tail own, int step)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        if (own.IsEmpty)
            return own;
        arithmetic.Height = 0;
        arithmetic.PushConvolved(own.Points, own.Shift, states[step]);
        // Raising the points under the floor to the last of them lets them merge into one.
        Span<TailPoint> points = arithmetic.From(0);
        int unlikely = 0;
        while (unlikely < points.Length && points[unlikely].Probability <= pass.Floor)
            unlikely++;
        for (int i = 0; i < unlikely; i++)
            points[i] = points[i] with { Probability = points[unlikely - 1].Probability };
        arithmetic.Coarsen(0, 1 + (SlackShare * pass.Slack), ceiling: 1);
        return new(arithmetic.From(0).ToArray(), 0, arithmetic.Height, 0);
    }

    /// <summary>An upper bound on the probability that two independent capacities add up to less than the demand.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Bound(Tail own, Tail rest)
    {
        ReadOnlySpan<TailPoint> restPoints = rest.Points;
        long need = problem.Demand - own.Shift - rest.Shift;
        int last = restPoints.Length - 1;
        double bound = 0, below = 0;
        foreach (TailPoint point in own.Points)
        {
            while (last >= 0 && restPoints[last].Capacity + point.Capacity >= need)
                last--;
            if (last < 0)
                break;
            bound += (point.Probability - below) * restPoints[last].Probability;
            below = point.Probability;
        }
        otherSteps += (own.Points.Length + restPoints.Length) / 2;
        return bound;
    }

    /// <summary>The moves of a cut so far, as a list from the last to the first.</summary>
    private sealed class PartialCut(PartialCut? before, CutMove move)
    {
        public PartialCut? Before => before;

        public CutMove Move => move;
    }
}
