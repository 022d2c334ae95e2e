using Flowrel.Execution;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Searches for the order of a sweep, with effort in proportion to what the sweep will cost.</summary>
/// <remarks>
/// Candidates come from beam searches that start at different nodes, read both ways and sifted under the <see cref="LayerSizeModel"/>.
/// Two orders that it ranks alike can differ severalfold, so before a long sweep the best are tried at a coarse demand of 1 or 2.
/// Effort is counted in the time that a sweep takes for one table.
/// </remarks>
internal static class SweepOrder
{
    private const double ShareOfSweep = 0.02, QuickEffort = 3e6;
    private const int Reach = 16, Rounds = 3, Long = 2000;

    /// <summary>The positions of the links in an order that keeps few nodes between those before and those after.</summary>
    public static int[] Find(Problem problem) => Candidates(new LayerSizeModel(problem), QuickEffort, CancellationToken.None)[0].Links;

    /// <summary>An order for a sweep of cut tables, over the problem with its <see cref="NodeFailureBits"/>.</summary>
    public static CostedOrder Quick(Problem problem) =>
        Candidates(new LayerSizeModel(NodeFailureBits.Join(problem)), QuickEffort, CancellationToken.None)[0];

    /// <summary>The same, for a sweep that is sure to be made.</summary>
    public static CostedOrder Thorough(Problem problem, CancellationToken cancellation)
    {
        var model = new LayerSizeModel(problem = NodeFailureBits.Join(problem));
        List<CostedOrder> candidates = Candidates(model, 1e8, cancellation);
        CostedOrder best = candidates[0];
        int coarse = best.Cost > 1e9 && problem.Demand > 2 ? 2 : 1;
        if (problem.Demand == 1 || best.Width > 9)
            return best;

        double effort = ShareOfSweep * Math.Min(best.Cost, 1e10), least = double.PositiveInfinity;
        double planning = best.Links.Length * (2000 + (8.0 * FrontierStep.Power(3, best.Width)));
        // The model is too kind to wide frontiers of thin nodes at high demands, so the narrowest order always gets its trial.
        CostedOrder narrowest = best;
        foreach (CostedOrder order in candidates)
            narrowest = order.Width < narrowest.Width ? order : narrowest;
        if (effort < (narrowest == best ? 3 : 0.1) * planning)
            return best;
        Problem trial = Coarsen(problem, coarse);
        // Tables multiply a little faster than their entries gain bits.
        double power = Math.Round(Math.Pow(model.Depth / Math.Log2(1 + coarse), 1.2), 1), tried = 0;
        if (narrowest != best)
            (best, least) = (narrowest, Try(trial, narrowest.Links, power, least, ref effort, cancellation));
        foreach (CostedOrder order in candidates.TakeWhile(order => order.Cost < 6 * candidates[0].Cost))
        {
            if (order.Cost < 1.02 * tried || order.Width > candidates[0].Width + 1)
                continue;
            tried = order.Cost;
            effort -= planning;
            double cost = Try(trial, order.Links, power, least, ref effort, cancellation);
            (best, least) = cost < 0.999 * least ? (order, cost) : (best, least);
            if (effort < 0)
                break;
        }
        return best;
    }

    /// <summary>The orders found, cheapest first.</summary>
    private static List<CostedOrder> Candidates(LayerSizeModel model, double mostEffort, CancellationToken cancellation)
    {
        Problem problem = model.Problem;
        var search = new BeamSearchOrder(problem);
        List<CostedOrder> found = [];
        (double effort, double least, double leastUnsifted, int width) = (0, double.PositiveInfinity, double.PositiveInfinity, 0);
        List<int> start = [];
        for (int attempt = 0; attempt < 400; attempt++)
        {
            // From each terminal, from the two ends of a long way through the network, and then from anywhere.
            start = search.Outwards(search.Inner.Length == 0 ? [] : attempt switch
            {
                Problem.Source or Problem.Sink => search.Around(attempt),
                2 or 3 => [search.Outwards([start[0]], andRest: false)[^1]],
                _ => [search.Inner[(int)(attempt * 0.6180339887 % 1 * search.Inner.Length)]],
            });
            int beam = attempt < 2 || search.Inner.Length > 5000 ? 1 : attempt % 4 == 3 ? Math.Min(2 * attempt, 256) : 4;
            int[] links = search.Order(start, beam, cancellation);
            effort += (80.0 * beam * search.Inner.Length) + (100.0 * links.Length);
            foreach (int[] way in (int[][])[links, Arrays.Create(links.Length, i => links[^(i + 1)])])
            {
                var order = new CostedOrder(model, way);
                double sifting = 8.0 * Reach * Rounds * links.Length;
                Consider(order);
                // On a long network a sifting is slow and the starts differ only at the ends, so it takes a better order to earn one.
                bool promising = links.Length > Long ? order.Cost < 0.9 * leastUnsifted : order.Cost < 30 * least;
                leastUnsifted = Math.Min(leastUnsifted, order.Cost);
                if (promising && order.Cost > 4 * sifting && order.Width <= SweepPlan.Widest + 1 && sifting < 10 * mostEffort)
                {
                    Consider(order.Sifted(Reach, Rounds));
                    effort += sifting;
                }
            }
            bool hopeless = attempt >= 1 && width > SweepPlan.Widest + 8;
            // The first four starts differ most, and get a larger allowance.
            if (hopeless || effort > (attempt < 3 ? Math.Min(10 * mostEffort, least) : Math.Min(mostEffort, ShareOfSweep * least)))
                break;
        }
        return found;

        // On a huge network, only the cheapest and the narrowest are worth their memory.
        void Consider(CostedOrder order)
        {
            (least, width) = order.Cost < least ? (order.Cost, order.Width) : (least, width);
            if (order.Cost <= 6 * least || !found.Exists(other => other.Width <= order.Width && other.Cost <= order.Cost))
                found.Insert(found.FindLastIndex(other => other.Cost <= order.Cost) + 1, order);
        }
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

    /// <summary>Sweeps the coarse problem and scales its layers up. It gives up once the order is no better than the best.</summary>
    private static double Try(Problem trial, int[] links, double power, double toBeat, ref double effort, CancellationToken cancellation)
    {
        const int mostTables = 200_000;
        var context = new PieceContext(1, long.MaxValue, cancellation);
        var plan = SweepPlan.Make(trial, links, [0, trial.Demand], context);
        using var sweep = new Sweep(plan, context, StepKernel.Fastest);
        double cost = 0;
        foreach (SweepStep step in plan.Steps)
        {
            effort -= sweep.Count * step.Frontier.Link.Capacities.Length;
            sweep.Advance(step);
            cost += Math.Pow(sweep.Count, power);
            if (cost > toBeat || sweep.Count > mostTables)
                return double.PositiveInfinity;
        }
        return cost;
    }
}
