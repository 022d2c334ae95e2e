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
    /// <summary>Telling every flow apart leaves few tables to merge, so <see cref="PossibleFlows"/> tries no wider frontier.</summary>
    private const int MaxWidthForFlows = 8;

    /// <summary>The words of a cache line. In <see cref="PossibleFlows"/>, a longer table counts as several.</summary>
    private const int WordsPerCountedTable = 8;

    /// <summary>A diagram is also recorded, reduced and evaluated, and takes at least so many times as long as a plain sweep.</summary>
    private const double DiagramTimeFactor = 3;

    /// <summary>Reducing a case of the events and finding its order takes about this long for each link.</summary>
    private const double CaseSecondsPerLink = 2e-5;

    /// <summary>The exact chance of a plain problem. Reduce it first.</summary>
    public static Chance Evaluate(Problem problem, PieceContext context) => Evaluate(problem, [problem.Demand], context, new Tally())[0];

    /// <summary>
    /// The chances at several demands from one sweep. Each table is capped at the highest of them that it can still reach, so, but
    /// for the <see cref="EntryRounding"/>, it is a table of that demand's own sweep.
    /// </summary>
    /// <param name="work">The count of tables is added to it.</param>
    public static Chance[] Evaluate(Problem problem, long[] demands, PieceContext context, Tally work, LaneWidth? lanes = null) =>
        TryEvaluate(problem, demands, context, work, SweepLimit.None, lanes)!;

    /// <summary>The same, or null if the sweep meets a limit.</summary>
    public static Chance[]? TryEvaluate(
        Problem problem, long[] demands, PieceContext context, Tally work, SweepLimit limit, LaneWidth? lanes = null)
    {
        problem.RequireIndependentLinks();
        if (problem.Links.Length == 0)
            return Array.ConvertAll(demands, demand => Chance.Certain(demand == 0));
        CostedOrder order = OrderTrials.BestOrder(problem, context.Cancellation);
        var plan = SweepPlan.Make(order.Problem, order.Links, LevelsOf(demands), context);
        using var sweep = new Sweep(plan, context, lanes ?? StepKernel.Fastest);
        Predicate<SweepStep> isWithinLimit = limit.CheckFor(sweep, order, work);
        bool finished = sweep.Run(beforeStep: step => sweep.Count > 0 && isWithinLimit(step), progress: Progress(order, context));
        if (!finished && sweep.Count > 0)
            return null;
        work.Count("tables", sweep.TotalTables);
        return Chances(sweep, plan, demands);
    }

    /// <summary>The reduced diagram of a plain problem, over every declared state, the impossible ones too.</summary>
    /// <param name="maxSeconds">It throws a <see cref="LimitException"/> once its <see cref="RevisedForecast"/> is above this.</param>
    public static Diagram BuildDiagram(Problem problem, PieceContext context, double maxSeconds = double.PositiveInfinity)
    {
        if (problem.Links.Length == 0)
            return new Diagram([], problem.Demand == 0 ? Diagram.Works : Diagram.Fails);
        CostedOrder order = OrderTrials.BestOrder(problem, context.Cancellation);
        var plan = SweepPlan.Make(order.Problem, order.Links, LevelsOf([problem.Demand]), context);
        List<DiagramLayer> layers = [];
        using (var sweep = new Sweep(plan, context, StepKernel.Fastest))
        {
            var limit = new SweepLimit(MaxSeconds: maxSeconds / DiagramTimeFactor);
            if (!sweep.Run(limit.CheckFor(sweep, order, new Tally()), progress: Progress(order, context), diagram: layers))
                throw new LimitException("the decision diagram grows much faster than was forecast.");
        }
        return new Diagram([.. layers], Root: StepKernel.FirstTableNode).Reduce(context.Cancellation);
    }

    /// <summary>
    /// Every value up to the demand that the maximum flow can have, over all declared states, ascending; or null if finding them
    /// takes more than so many tables.
    /// </summary>
    public static unsafe List<long>? PossibleFlows(Problem problem, long maxTables)
    {
        // Weights of 1 in place of the probabilities, so that the reduction drops no state as impossible. It keeps them at 1.
        Link[] possible =
            Array.ConvertAll(problem.Links, link => link with { Probabilities = Array.ConvertAll(link.Capacities, _ => 1.0) });
        Problem reduced = Reduction.UpTo(problem with { Links = possible });
        CostedOrder order = SweepOrder.Quick(reduced);
        if (reduced.Links.Length == 0 || order.Width > MaxWidthForFlows)
            return null;
        var context = new PieceContext(1, long.MaxValue, CancellationToken.None);
        var plan = SweepPlan.Make(order.Problem, order.Links, levels: [], context);
        using var sweep = new Sweep(plan, context, StepKernel.Fastest);
        long tables = 0;
        if (!sweep.Run(beforeStep: IsAffordable))
            return null;
        // The last frontier is empty, so a table is one number: the flow.
        List<long> flows = [.. sweep.Tables().Select(table => StepKernel.Entry((ulong*)table + 1, width: 0, plan.Ceiling, 0))];
        flows.Sort();
        return flows;

        bool IsAffordable(SweepStep step)
        {
            tables += sweep.Count * step.States * (sweep.KeyWords + WordsPerCountedTable - 1) / WordsPerCountedTable;
            return tables <= maxTables;
        }
    }

    /// <summary>A quick estimate of the cost of <see cref="Evaluate(Problem, PieceContext)"/>.</summary>
    public static SweepForecast Forecast(Problem problem) => SweepForecast.Of(SweepOrder.Quick(problem));

    /// <summary>The same for a sweep in each of so many cases of the events, which are taken to cost alike.</summary>
    /// <param name="reduced">The problem with its marginals, reduced. It has every state that a link can have in any case.</param>
    public static SweepForecast Forecast(Problem reduced, double cases)
    {
        SweepForecast one = reduced.Links.Length == 0 ? new(0, 0, 0) : Forecast(reduced);
        if (cases == 1)
            return one;
        double seconds = cases * (one.Seconds + (CaseSecondsPerLink * (reduced.Links.Length + 1)));
        return one with { Seconds = cases <= AllCases.MaxCount ? seconds : double.PositiveInfinity };
    }

    /// <summary>For each link, what turns the share done of its step into a report on the whole sweep. Null if nobody listens.</summary>
    private static Action<double>?[]? Progress(CostedOrder order, PieceContext context)
    {
        if (context.Report is not { } report)
            return null;
        var progress = new Action<double>?[order.Links.Length];
        double done = 0;
        for (int step = 0; step < progress.Length; step++)
        {
            double doneBefore = done, share = order.StepCost(step) / order.Cost;
            // The plan moves each node loop, so its place in the order says nothing of how far the sweep is.
            if (!NodeFailureBits.IsNodeLoop(order.Problem.Links[order.Links[step]]))
                progress[order.Links[step]] = part => report(doneBefore + (part * share));
            done += share;
        }
        return progress;
    }

    private static long[] LevelsOf(long[] demands)
    {
        long[] levels = Arrays.Distinct<long>([0, .. demands]);
        Array.Sort(levels);
        return levels;
    }

    /// <summary>At each demand, the mass that was decided at lower levels fails, and the rest works.</summary>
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
