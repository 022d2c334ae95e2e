using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Looks for a narrow part of a network that fails not much more often than the whole, and returns its links in order.</summary>
/// <remarks>
/// Whenever the network fails, so does any part of it. So failures can be drawn from the cuts of the part, and then tried on the whole.
/// The part starts as one flow of the demand. In each turn failures of the part are drawn, and for each that the whole survives, the
/// fewest links that mend it are added. Those are detours and separate routes, whose probabilities of failing multiply, so a few of
/// them do as well as all. The draws only choose the part, so their seed is fixed.
/// </remarks>
/// <param name="MaxSteps">The work after which it gives up, and returns no rows.</param>
[WireName("cut-narrowing")]
internal sealed record CutNarrowingSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("maxSteps")] double MaxSteps) : Search
{
    /// <summary>The name in a tally of a floor that suits the part.</summary>
    public const string FloorName = "floor";

    /// <summary>The part is good enough once the whole fails in this share of its failures.</summary>
    private const double EnoughShared = 0.4;

    /// <summary>A turn makes so many draws, and one more for every few links, since a long part has many weak places.</summary>
    private const int MinDraws = 200, LinksPerDraw = 4;

    /// <summary>The floor follows the sum over the cuts at this share of it, and falls by as much if most is dropped.</summary>
    private const double FloorShare = 1e-6;

    /// <summary>The work of ordering the part, for each of its links, and at least. It is done in every turn.</summary>
    private const double OrderStepsPerLink = 2000, MinOrderSteps = 2e5;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        if (OutcomeTable.CreateWitness(Problem, context.Cancellation) is not FlowWitness witness)
            return new(new Tally());
        bool[] kept = Arrays.Create(Problem.Links.Length, link => witness.Flow.UsedCapacity(link) > 0);
        double steps = 0, floor = FloorShare;
        while (steps + witness.Steps < MaxSteps && floor > BackwardPass.MinFloor)
        {
            var plan = new CutDrawPlan { Order = OrderOf(kept, ref steps, context.Cancellation), Floor = floor };
            if (plan.Tails(Problem, context, MaxSteps - steps) is not { SumOverCuts: < double.PositiveInfinity } tails)
                break;
            steps += tails.WorkSteps;
            if (tails.Dropped >= tails.SumOverCuts)
            {
                floor *= FloorShare;
                continue;
            }
            var sampler = new CutSampler(Problem, plan, context);
            double shared = MendFailures(sampler, MinDraws + (plan.Order.Length / LinksPerDraw), witness, kept, context.Cancellation);
            steps += sampler.Steps;
            floor = Math.Min(floor, FloorShare * tails.SumOverCuts);
            if (shared >= EnoughShared)
                return new(new Tally().Add(WorkSteps.TallyName, steps + witness.Steps).Add(FloorName, floor), IntegerRows.Of(plan.Order));
        }
        return new(new Tally().Add(WorkSteps.TallyName, MaxSteps));
    }

    /// <summary>Draws failures of the part and keeps the links that mend them. Returns the share that nothing can mend.</summary>
    private static double MendFailures(CutSampler sampler, int draws, FlowWitness witness, bool[] kept, CancellationToken cancellation)
    {
        RepairableFlow flow = witness.Flow;
        Pivot[] pivots = witness.Pivots();
        RandomStream stream = RandomStream.Seeded(witness.Steps);
        int failures = 0, shared = 0;
        for (int draw = 0; draw < draws; draw++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!sampler.TryWalk(stream.Fork(draw), ref witness.Drawn))
                continue;
            failures++;
            if (!flow.Fits(pivots, ref witness.Drawn))
            {
                shared++;
                continue;
            }
            var prices = new MendingPrices(witness.Drawn, kept);
            foreach (Pivot pivot in pivots)
                flow.RepairCheaply(pivot.Link, ref prices);
            for (int change = 0; change < flow.Changes; change++)
                kept[flow.ChangedLink(change)] |= flow.UsedCapacity(flow.ChangedLink(change)) > 0;
            flow.Undo(0);
        }
        return shared / (failures + 1.0);
    }

    private int[] OrderOf(bool[] kept, ref double steps, CancellationToken cancellation)
    {
        int[] links = Array.FindAll(Arrays.Range(kept.Length), link => kept[link]);
        double allowed = Math.Max(MinOrderSteps, OrderStepsPerLink * links.Length);
        (int[] order, double taken) = new CutOrderSearch(CutDrawPlan.Part(Problem, links), allowed).Narrowest(cancellation);
        steps += taken + kept.Length;
        return Array.ConvertAll(order, position => links[position]);
    }

    /// <summary>The drawn capacities, at a price of 1 for each link that is neither kept nor in use.</summary>
    private readonly struct MendingPrices(DrawnCapacities drawn, bool[] kept) : ICapacities, ICapacityPrices
    {
        public long Of(int link) => drawn.Of(link);

        public (double Price, long UpTo) Quote(int link, long flow) => (kept[link] || flow > 0 ? 0 : 1, Of(link));
    }
}
