using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sweeps;

/// <summary>The frontier method inside a piece. Each call throws <see cref="LimitException"/> rather than outgrow its memory.</summary>
/// <remarks>
/// <para>
/// The links are swept in an order that keeps few inner nodes, the frontier, between those swept and those to come. All that the
/// rest can learn of the swept part is its cut table f: for each set S of frontier nodes put on the source's side, the least
/// capacity of a cut through it. With g the same table for the links to come, the flow is the minimum of f(S) + g(S), by max-flow
/// min-cut. So histories with equal tables merge, and their probabilities add.
/// </para>
/// <para>
/// With g⁻ and g⁺ for the links to come at their bottom and top, a table fails once any f(S) + g⁺(S) is below the demand, each
/// entry is capped at the demand less g⁻(S), and a table with all entries at their caps works. <see cref="TableTightening"/> makes more
/// tables equal. The cost is linear in the number of links and exponential in the frontier's width.
/// </para>
/// </remarks>
internal static class FrontierSweep
{
    /// <summary>The exact chance of a plain problem. Reduce it first.</summary>
    public static Chance Evaluate(Problem problem, PieceContext context) => Evaluate(problem, [problem.Demand], context, new Tally())[0];

    /// <summary>
    /// The chances at several demands from one sweep. Each table is capped at the highest of them that it can still reach, so, but
    /// for the rounding of the <see cref="EntryRounding"/>, it is a table of that demand's own sweep.
    /// </summary>
    /// <param name="work">Takes the count of tables.</param>
    /// <param name="mostTables">Past so many, it gives up.</param>
    public static Chance[] Evaluate(
        Problem problem, long[] demands, PieceContext context, Tally work, LaneWidth? lanes = null, long mostTables = long.MaxValue)
    {
        if (problem.Links.Length == 0)
            return Array.ConvertAll(demands, demand => Chance.Certain(demand == 0));
        SweepPlan plan = Plan(problem, demands, context, out Action<double>?[] reports);
        using var sweep = new Sweep(plan, context, lanes ?? StepKernel.Fastest);
        long tables = 0;
        for (int i = 0; i < plan.Steps.Length && sweep.Count > 0; i++, tables += sweep.Count)
        {
            if (tables > mostTables)
                throw new LimitException("the sweep has more tables than it was allowed.");
            sweep.Advance(plan.Steps[i], reports[plan.Steps[i].Frontier.Position]);
        }
        work.Count("tables", tables);
        return Chances(sweep, plan, demands);
    }

    /// <summary>A bound from a sweep that keeps about so many tables in a layer, by <see cref="LayerRelaxation"/>.</summary>
    /// <param name="optimistic">Whether the chance is to be no worse than the true one, rather than no better.</param>
    /// <returns>The chance; whether it is exact because nothing was merged; and how many tables it took.</returns>
    public static (Chance Chance, bool Exact, long Tables) Bound(Problem problem, int mostTables, bool optimistic, PieceContext context)
    {
        if (problem.Links.Length == 0)
            return (Chance.Certain(problem.Demand == 0), true, 0);
        CostedOrder order = SweepOrder.Quick(problem);
        var plan = SweepPlan.Make(order.Problem, order.Links, LevelsOf([problem.Demand]), context);
        using var sweep = new Sweep(plan, context, StepKernel.Fastest);
        (bool exact, long tables) = (true, 0);
        foreach (SweepStep step in plan.Steps)
        {
            sweep.Advance(step);
            (exact, tables) = (exact && sweep.Count <= mostTables, tables + sweep.Count);
            LayerRelaxation.Apply(sweep, step.Frontier.After.Length, plan.Ceiling, mostTables, lower: !optimistic);
        }
        return (Chances(sweep, plan, [problem.Demand])[0], exact, tables);
    }

    /// <summary>The reduced diagram of a plain problem, over every declared state, the impossible ones too.</summary>
    public static Diagram Keep(Problem problem, PieceContext context)
    {
        if (problem.Links.Length == 0)
            return new Diagram([], problem.Demand == 0 ? Diagram.Works : Diagram.Fails);
        SweepPlan plan = Plan(problem, [problem.Demand], context, out Action<double>?[] reports);
        DiagramLayer[] layers;
        using (var sweep = new Sweep(plan, context, StepKernel.Fastest))
            layers = [.. plan.Steps.Select(step => sweep.AdvanceAndKeep(step, reports[step.Frontier.Position]))];
        return new Diagram(layers, Root: 2).Reduce(context.Cancellation);
    }

    /// <summary>
    /// Every value up to the demand that the maximum flow can have, over all declared states, ascending; or null if finding them
    /// takes more than so many tables.
    /// </summary>
    public static unsafe List<long>? Flows(Problem problem, long mostTables)
    {
        // Weights of 1 in place of the probabilities, so that the reduction drops no state as impossible. It keeps them at 1.
        Link[] possible =
            Array.ConvertAll(problem.Links, link => link with { Probabilities = Array.ConvertAll(link.Capacities, _ => 1.0) });
        problem = Reduction.UpTo(problem with { Links = possible });
        CostedOrder order = SweepOrder.Quick(problem);
        if (problem.Links.Length == 0 || order.Width > 8)
            return null;
        var context = new PieceContext(1, long.MaxValue, CancellationToken.None);
        var plan = SweepPlan.Make(order.Problem, order.Links, levels: [], context);
        using var sweep = new Sweep(plan, context, StepKernel.Fastest);
        foreach (SweepStep step in plan.Steps)
        {
            if ((mostTables -= sweep.Count * step.Frontier.Link.Capacities.Length * (sweep.Words + 7) / 8) < 0)
                return null;
            sweep.Advance(step);
        }
        // The last frontier is empty, so a table is one number: the flow.
        List<long> flows = [.. sweep.Tables().Select(table => StepKernel.Entry((ulong*)table + 1, width: 0, plan.Ceiling, 0))];
        flows.Sort();
        return flows;
    }

    /// <summary>A quick guess at the cost of <see cref="Evaluate(Problem, PieceContext)"/>.</summary>
    public static SweepForecast Forecast(Problem problem) => SweepForecast.Of(SweepOrder.Quick(problem));

    /// <param name="reports">For each link, what takes the share of its step that is done.</param>
    private static SweepPlan Plan(Problem problem, long[] demands, PieceContext context, out Action<double>?[] reports)
    {
        CostedOrder order = SweepOrder.Thorough(problem, context.Cancellation);
        reports = new Action<double>?[order.Links.Length];
        if (context.Report is { } report)
        {
            double done = 0;
            for (int step = 0; step < reports.Length; step++)
            {
                (double from, double share) = (done, order.StepCost(step) / order.Cost);
                // The plan moves each gate, so its place in the order says nothing of how far the sweep is.
                if (!NodeFailureBits.IsGate(order.Problem.Links[order.Links[step]]))
                    reports[order.Links[step]] = part => report(from + (part * share));
                done += share;
            }
        }
        return SweepPlan.Make(order.Problem, order.Links, LevelsOf(demands), context);
    }

    private static long[] LevelsOf(long[] demands)
    {
        long[] levels = Arrays.Distinct<long>([0, .. demands]);
        Array.Sort(levels);
        return levels;
    }

    private static Chance[] Chances(Sweep sweep, SweepPlan plan, long[] demands)
    {
        var below = new ExactSum[plan.Levels.Length + 1];
        for (int level = 0; level < plan.Levels.Length; level++)
            below[level + 1] = below[level] + sweep.Decided[level];
        return Array.ConvertAll(demands, demand =>
        {
            ExactSum fails = below[Array.IndexOf(plan.Levels, demand)];
            return new Chance((below[^1] - fails).ToDouble(), fails.ToDouble());
        });
    }
}
