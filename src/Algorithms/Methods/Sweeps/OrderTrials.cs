using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Sweeps;

/// <summary>Chooses the order for a sweep that is sure to be made, by trial sweeps of the best candidates.</summary>
/// <remarks>
/// Two orders that the <see cref="LayerSizeModel"/> ranks alike can differ severalfold. So before a long sweep the best are tried on a
/// copy of the problem with a coarse demand of 1 or 2. Effort is counted as in <see cref="SweepOrder"/>, in the time for one table.
/// </remarks>
internal sealed class OrderTrials
{
    /// <summary>The limit on the effort of finding the candidates.</summary>
    private const double MaxSearchEffort = 1e8;

    /// <summary>The trials get a share of the sweep's cost, but of no more than this, so that a hopeless sweep still starts soon.</summary>
    private const double MaxCountedCost = 1e10;

    /// <summary>A sweep that costs more than this can afford its trials at demand 2, which is more like its own than 1 is.</summary>
    private const double MinCostForDemandTwo = 1e9;

    /// <summary>Past this width there are no trials, since planning each takes tables of 3^width entries.</summary>
    private const int MaxWidth = 9;

    /// <summary>The effort of planning a step: a fixed part, and a part for each entry of the <see cref="TableTightening"/>.</summary>
    private const double PlanningPerStep = 2000, PlanningPerEntry = 8;

    /// <summary>How many plans the effort must cover for trials to begin, and how many if a narrower order than the best exists.</summary>
    private const double MinPlans = 3, MinPlansForNarrowest = 0.1;

    /// <summary>Tables multiply a little faster than their entries gain bits: with this power of the ratio of bits.</summary>
    private const double BitsExponent = 1.2;

    /// <summary>A candidate is skipped unless it costs this many times the last one tried, since it is probably much the same.</summary>
    private const double MinCostRatio = 1.02;

    /// <summary>A candidate wins only with less than this share of the best trial's cost, so that near ties go to the earlier.</summary>
    private const double WinningRatio = 0.999;

    /// <summary>A trial gives up at a layer of more tables, which bounds its memory.</summary>
    private const int MaxLayerTables = 200_000;

    private readonly Problem coarse;
    private readonly CancellationToken cancellation;

    // A layer of the real sweep is expected to have the tables of the trial's layer to this power.
    private readonly double exponent;
    private double effortLeft;

    private OrderTrials(LayerSizeModel model, int coarseDemand, double effort, CancellationToken cancellation)
    {
        coarse = Coarsen(model.Problem, coarseDemand);
        exponent = Math.Round(Math.Pow(model.FlowBits / Math.Log2(1 + coarseDemand), BitsExponent), 1);
        effortLeft = effort;
        this.cancellation = cancellation;
    }

    /// <summary>An order for a sweep of cut tables, over the problem with its <see cref="NodeFailureBits"/>.</summary>
    public static CostedOrder BestOrder(Problem problem, CancellationToken cancellation)
    {
        var model = new LayerSizeModel(NodeFailureBits.JoinSplitNodes(problem));
        List<CostedOrder> candidates = SweepOrder.Candidates(model, MaxSearchEffort, cancellation);
        CostedOrder cheapest = candidates[0];
        if (problem.Demand == 1 || cheapest.Width > MaxWidth)
            return cheapest;

        // The model underrates wide frontiers of thin nodes at high demands, so the narrowest order nearly always gets a trial.
        CostedOrder narrowest = cheapest;
        foreach (CostedOrder order in candidates)
            narrowest = order.Width < narrowest.Width ? order : narrowest;
        double effort = SweepOrder.ShareOfSweep * Math.Min(cheapest.Cost, MaxCountedCost);
        double planning = cheapest.Links.Length * (PlanningPerStep + (PlanningPerEntry * FrontierStep.Entries(3, cheapest.Width)));
        if (effort < (narrowest == cheapest ? MinPlans : MinPlansForNarrowest) * planning)
            return cheapest;

        int coarseDemand = cheapest.Cost > MinCostForDemandTwo && problem.Demand > 2 ? 2 : 1;
        return new OrderTrials(model, coarseDemand, effort, cancellation).Choose(candidates, narrowest, planning);
    }

    /// <summary>The same graph at a small demand, with each capacity rounded up to its share of that.</summary>
    private static Problem Coarsen(Problem problem, int demand)
    {
        return new Problem(problem.Nodes, Array.ConvertAll(problem.Links, Coarse), demand);

        Link Coarse(Link link)
        {
            long[] capacities =
                [.. link.Capacities.Select(capacity => (long)Math.Ceiling(demand * Math.Min(1, (double)capacity / problem.Demand)))
                .Prepend(0).Distinct()];
            return link with { Capacities = capacities, Probabilities = new double[capacities.Length] };
        }
    }

    /// <summary>Tries the narrowest order, and then the others from the cheapest on while the effort lasts.</summary>
    /// <param name="planning">The effort of planning one trial.</param>
    private CostedOrder Choose(List<CostedOrder> candidates, CostedOrder narrowest, double planning)
    {
        CostedOrder cheapest = candidates[0], best = narrowest;
        double bestCost = narrowest == cheapest ? double.PositiveInfinity : TrialCost(narrowest, double.PositiveInfinity);
        double lastTried = 0;
        foreach (CostedOrder order in candidates.TakeWhile(order => order.Cost < SweepOrder.ModelError * cheapest.Cost))
        {
            if (order.Cost < MinCostRatio * lastTried || order.Width > cheapest.Width + 1)
                continue;
            lastTried = order.Cost;
            effortLeft -= planning;
            double cost = TrialCost(order, bestCost);
            if (cost < WinningRatio * bestCost)
            {
                best = order;
                bestCost = cost;
            }
            if (effortLeft < 0)
                break;
        }
        return best;
    }

    /// <summary>Sweeps the coarse problem, and adds up its layers scaled to the real demand. Infinite if the trial gives up.</summary>
    /// <param name="toBeat">The cost past which it gives up.</param>
    private double TrialCost(CostedOrder order, double toBeat)
    {
        var context = new PieceContext(1, long.MaxValue, cancellation);
        using var sweep = new Sweep(SweepPlan.Make(coarse, order.Links, [0, coarse.Demand], context), context, StepKernel.Fastest);
        double cost = 0;
        return sweep.Run(beforeStep: SpendEffort, afterStep: AddLayer) ? cost : double.PositiveInfinity;

        bool SpendEffort(SweepStep step)
        {
            effortLeft -= sweep.Count * step.States;
            return true;
        }

        bool AddLayer(SweepStep step)
        {
            cost += Math.Pow(sweep.Count, exponent);
            return cost <= toBeat && sweep.Count <= MaxLayerTables;
        }
    }
}
