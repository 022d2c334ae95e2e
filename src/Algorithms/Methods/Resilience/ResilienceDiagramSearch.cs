using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>One piece that builds the diagram of a demand, exact or pruned, and evaluates it along every scenario.</summary>
/// <remarks>
/// A pruned diagram gives two curves, without its doubt and with it, and the true one lies between them. Its weights must cover every
/// time that is evaluated: normal times, those of the curves and, for the figures, all others. Cases that are not listed add to the
/// doubt, also on an exact diagram.
/// </remarks>
/// <param name="CurveOnly">Whether to leave out the figures: the loss, the nadir and the time of recovery.</param>
[WireName("diagram-resilience")]
internal sealed record ResilienceDiagramSearch(
    [property: WireName("source")] DiagramSource Source,
    [property: WireName("scenarios")] PlannedScenario[] Scenarios,
    [property: WireName("curveOnly")] bool CurveOnly,
    [property: WireName("cases")] CaseGoal Cases) : Search
{
    /// <summary>The names in a tally of the figures and their bounds, each with the scenario as its index.</summary>
    private const string Loss = "loss", NadirAt = "lowest at", RecoveredAt = "recovered at";
    private const string LeastLoss = "least loss", MostLoss = "most loss", Earliest = "earliest recovery", Latest = "latest recovery";
    private const string ExactFigures = "exact figures";

    /// <summary>The names in a tally of each chance's doubt and its unlisted part, and of the one rounding error of them all.</summary>
    private const string Doubt = "doubt", Unlisted = "unlisted", Error = "error";

    /// <summary>Stands in a tally for the time of a recovery that does not come.</summary>
    private const double Never = -1;

    /// <summary>A tally holds the normal chance at index 0. From here on it holds each scenario's nadir, followed by its curve.</summary>
    private const int FirstNadirIndex = 1;

    /// <summary>About how many times the figures take for each interval of a mesh, and to find the nadir and the recovery.</summary>
    private const int TimesPerInterval = 2 * ChebyshevInterpolant.PointCount, TimesToRefine = 200;

    internal override bool UsesAllThreads => true;

    private bool MayHaveDoubt =>
        Source.Pruning is not null || Array.Exists(Scenarios, scenario => !TimelineEvaluator.ListsAllCases(scenario.Timeline));

    /// <summary>The curves in the tally of a search for these scenarios.</summary>
    public static DiagramCurves Read(Tally tally, PlannedScenario[] scenarios)
    {
        var curves = new DiagramCurve[scenarios.Length];
        int nadirIndex = FirstNadirIndex;
        for (int i = 0; i < scenarios.Length; i++)
        {
            PrunedChance[] points = Arrays.Create(scenarios[i].CurveTimes.Length, point => ChanceAt(nadirIndex + 1 + point));
            FigureBounds? bounds = Sum(Error, 0) == 0
                ? null
                : new(Sum(LeastLoss, i), Sum(MostLoss, i), Time(Earliest, i), Time(Latest, i), Sum(ExactFigures, i) > 0);
            curves[i] = new(points, Sum(Loss, i), ChanceAt(nadirIndex), Sum(NadirAt, i), Time(RecoveredAt, i), bounds);
            nadirIndex += 1 + points.Length;
        }
        return new(ChanceAt(0), curves);

        double Sum(string name, int index) => tally[name, index].ToDouble();

        double? Time(string name, int index) => Sum(name, index) == Never ? null : Sum(name, index);

        PrunedChance ChanceAt(int index) => new(tally.ReadChance(index), Sum(Doubt, index), Sum(Error, 0))
        {
            Unlisted = Sum(Unlisted, index),
        };
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        StructureFunction function = Source.Build(context);
        Tally tally = new Tally().Count("nodes", function.Diagram.Nodes).Count("times", 1);
        PrunedChance normal = new TimelineEvaluator(function, Scenarios[0].Timeline, context).At(TimelineCursor.NormalTime);
        Write(Settled(normal, Scenarios[0].Timeline, TimelineCursor.NormalTime, context), tally, 0);

        int nadirIndex = FirstNadirIndex;
        double error = 0;
        foreach ((int i, PlannedScenario scenario) in Scenarios.Index())
        {
            var evaluator = new TimelineEvaluator(function, scenario.Timeline, context);
            double[] times = Array.ConvertAll(scenario.CurveTimes, Timeline.ToTime);
            if (!TimelineEvaluator.ListsAllCases(scenario.Timeline))
                ChooseCases(evaluator, scenario.Timeline, times, context);
            foreach ((int point, PrunedChance chance) in evaluator.At(times).Index())
                Write(Settled(chance, scenario.Timeline, times[point], context), tally, nadirIndex + 1 + point);
            if (!CurveOnly)
                Write(AddFigures(i, normal, evaluator, tally, context), tally, nadirIndex);
            tally.Count("times", evaluator.TimesEvaluated);
            nadirIndex += 1 + times.Length;
            error = Math.Max(error, evaluator.Error);
        }
        if (MayHaveDoubt)
            tally.Add(Error, error);
        return new(tally);
    }

    private static void Write(PrunedChance chance, Tally tally, int index)
    {
        chance.Seen.AddTo(tally, index);
        if (chance.Doubt > 0)
            tally.Add(Doubt, chance.Doubt, index);
        if (chance.Unlisted > 0)
            tally.Add(Unlisted, chance.Unlisted, index);
    }

    /// <summary>Lets an evaluator list the cases that the times of a curve need and, for the figures, those of the mesh.</summary>
    private void ChooseCases(TimelineEvaluator evaluator, Timeline timeline, double[] times, PieceContext context)
    {
        List<double> mesh = CurveOnly ? [] : timeline.Mesh(context.Cancellation);
        int allTimes = times.Length + (CurveOnly ? 0 : (TimesPerInterval * mesh.Count) + TimesToRefine);
        evaluator.ChooseCases([.. times.Union(mesh).Order()], allTimes, Cases.SharedBy(Scenarios.Length));
    }

    /// <summary>Adds the figures of one scenario to a tally, and returns the chance at its nadir.</summary>
    private PrunedChance AddFigures(int scenario, PrunedChance normal, TimelineEvaluator evaluator, Tally tally, PieceContext context)
    {
        Timeline timeline = Scenarios[scenario].Timeline;
        // The two shapes ask for nearly the same times.
        Dictionary<double, PrunedChance> known = [];
        var seen = new CurveShape(timeline, normal.Seen, times => [.. At(times).Select(chance => chance.Seen)], context.Cancellation);
        tally.Add(Loss, seen.Loss, scenario).Add(NadirAt, seen.Nadir.Time, scenario);
        tally.Add(RecoveredAt, seen.RecoveryTime() ?? Never, scenario);
        PrunedChance nadir = evaluator.At(seen.Nadir.Time);
        if (!MayHaveDoubt)
            return nadir;

        var worst = new CurveShape(timeline, normal.Seen, times => [.. At(times).Select(chance => chance.Worst)], context.Cancellation);
        FigureBounds bounds = CurveShape.Between(seen, worst, normal, timeline.Horizon);
        tally.Add(LeastLoss, bounds.LeastLoss, scenario).Add(MostLoss, bounds.MostLoss, scenario);
        tally.Add(ExactFigures, bounds.IsExact ? 1 : 0, scenario);
        tally.Add(Earliest, bounds.EarliestRecovery ?? Never, scenario).Add(Latest, bounds.LatestRecovery ?? Never, scenario);
        PrunedChance lowest = evaluator.At(worst.Nadir.Time);
        double doubt = Math.Max(nadir.Doubt, lowest.Seen.Below(nadir.Seen) + lowest.Doubt);
        nadir = nadir with { Doubt = doubt, Unlisted = Math.Max(nadir.Unlisted, lowest.Unlisted) };
        return Settled(nadir, timeline, seen.Nadir.Time, context);

        IEnumerable<PrunedChance> At(double[] times)
        {
            double[] missing = [.. times.Distinct().Where(time => !known.ContainsKey(time))];
            foreach ((double time, PrunedChance chance) in missing.Zip(evaluator.At(missing)))
                known.Add(time, chance);
            return times.Select(time => known[time]);
        }
    }

    /// <summary>The chance without doubt, if no state that can occur at its time works. No depth of pruning might show that.</summary>
    private PrunedChance Settled(PrunedChance chance, Timeline timeline, double time, PieceContext context)
    {
        if (chance.Doubt == 0 || chance.Worst.Works > chance.Error || !Source.Problem.IsPlain)
            return chance;
        context.Cancellation.ThrowIfCancellationRequested();
        Problem problem = Source.Problem;
        TimelineCursor cursor = timeline.NewCursor(context.Cancellation);
        cursor.MoveTo(time);
        // A state that is possible in some case, or after some hits, is possible in the marginals.
        Problem atTime = cursor.ProblemNow(problem).WithMarginals();
        long most = MaxFlow.Between(atTime, link => link.Capacities[link.Probabilities.AsSpan().LastIndexOfAnyExcept(0)], problem.Demand);
        return most < problem.Demand ? chance with { Seen = Chance.Certain(works: false), Doubt = 0, Unlisted = 0 } : chance;
    }
}
