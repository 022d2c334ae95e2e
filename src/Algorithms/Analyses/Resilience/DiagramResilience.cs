using Flowrel.Execution;
using Flowrel.Methods.Resilience;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Exact resilience: one piece builds the diagram of a demand and evaluates it along every scenario.</summary>
/// <remarks>
/// The loss, the minimum and the time of recovery come from times of their own: panels that start from the timeline's mesh and are
/// halved until they follow R(t) to seven digits of its largest change. So they do not depend on the curve's step.
/// </remarks>
/// <param name="CurveOnly">For a level that only adds to the expected flow.</param>
[WireName("diagram-resilience")]
internal sealed record DiagramResilience(
    [property: WireName("source")] DiagramSource Source,
    [property: WireName("scenarios")] PlannedScenario[] Scenarios,
    [property: WireName("curveOnly")] bool CurveOnly) : Search
{
    private const double Tolerance = 1e-7;
    private const string Loss = "loss", LowestAt = "lowest at", RecoveredAt = "recovered at";

    // A tally holds the normal chance at 0, and then for each course the lowest chance and the curve.
    private const int FirstCourse = 1;

    internal override bool UsesAllThreads => true;

    /// <summary>The curves, or null if they are left to sampling.</summary>
    /// <param name="levels">All levels, if the expected flow is wanted.</param>
    public static ResilienceCurves? TrySolve(
        PreparedNetwork prepared, Demand demand, DemandLevels? levels, PlannedScenario[] courses, string? chosen, Session session)
    {
        double share = 1.0 / ((levels?.Demands.Count ?? 0) + 1);
        Session attempt = DiagramSource.Attempt(session);
        Session main = (chosen is null ? attempt : session).Part(0, share);
        if (Evaluate(prepared, demand, courses, curveOnly: false, chosen, main) is not { } tally)
            return null;
        Tally[]? byLevel =
            levels is null ? null : AllLevels(prepared, levels, courses, (prepared.At(demand), tally), attempt.Part(share, 1));

        var normal = tally.ReadChance();
        var outcomes = new ScenarioOutcome[courses.Length];
        for (int i = 0, at = FirstCourse; i < courses.Length; at += courses[i++].Times.Length + 1)
        {
            int[] points = [.. Enumerable.Range(at + 1, courses[i].Times.Length)];
            ScenarioOutcome outcome = courses[i].Outcome(
                normal, points.Select(point => tally.ReadChance(point)), tally[Loss, i].ToDouble(), tally.ReadChance(at),
                tally[LowestAt, i].ToDouble(), tally[RecoveredAt, i].ToDouble() is >= 0 and var time ? time : null);
            outcomes[i] = byLevel is null ? outcome : outcome with
            {
                Curve = [.. outcome.Curve.Zip(points, (point, index) => point with
                {
                    ExpectedFlow = levels!.ExpectedFlow([.. byLevel.Select(level => level.ReadChance(index).Works)]),
                })],
            };
        }
        return new(normal, outcomes);
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        StructureFunction function = Source.Build(context);
        Tally tally = new Tally().Count("nodes", function.Diagram.Nodes);
        var passes = new BatchEvaluator?[context.Threads];
        Chance normal = Chances(Scenarios[0].Timeline, [-1])[0];
        normal.AddTo(tally);
        for (int i = 0, at = FirstCourse; i < Scenarios.Length; at += Scenarios[i++].Times.Length + 1)
        {
            Timeline timeline = Scenarios[i].Timeline;
            Array.Clear(passes);
            foreach ((int point, Chance chance) in Chances(timeline, Array.ConvertAll(Scenarios[i].Times, Timeline.ToTime)).Index())
                chance.AddTo(tally, at + 1 + point);
            if (CurveOnly)
                continue;
            (double loss, double lowestAt, double? recoveredAt) =
                Summarize(timeline, normal, times => Chances(timeline, times), context);
            Chances(timeline, [lowestAt])[0].AddTo(tally, at).Add(Loss, loss, i).Add(LowestAt, lowestAt, i)
                .Add(RecoveredAt, recoveredAt ?? -1, i);
        }
        return new(tally);

        Chance[] Chances(Timeline timeline, double[] times)
        {
            tally.Count("times", times.Length);
            return Evaluate(function, passes, timeline, times, context);
        }
    }

    private static Tally? Evaluate(
        PreparedNetwork prepared, Demand demand, PlannedScenario[] courses, bool curveOnly, string? chosen, Session session) =>
        DiagramSource.TryRun(
            $"the diagram of demand {demand}", prepared.At(demand), chosen, session,
            recipe => new DiagramResilience(recipe, courses, curveOnly));

    /// <summary>The curves at every level, or null if one of them does not fit.</summary>
    private static Tally[]? AllLevels(
        PreparedNetwork prepared, DemandLevels levels, PlannedScenario[] courses, (Problem Problem, Tally Tally) known, Session session)
    {
        var tallies = new Tally[levels.Demands.Count];
        // Middle levels have the largest diagrams, so they go first: if one does not fit, little has been spent.
        IEnumerable<int> order = Enumerable.Range(0, tallies.Length).OrderBy(i => Math.Abs((2 * i) + 1 - tallies.Length));
        foreach ((int turn, int i) in order.Index())
        {
            Tally? tally = prepared.At(levels.Demands[i]).Demand == known.Problem.Demand
                ? known.Tally
                : Evaluate(prepared, levels.Demands[i], courses, curveOnly: true, null, session.Step(turn, tallies.Length));
            if (tally is null)
                return null;
            tallies[i] = tally;
        }
        return tallies;
    }

    private static (double Loss, double LowestAt, double? RecoveredAt) Summarize(
        Timeline timeline, Chance normal, Func<double[], Chance[]> chances, PieceContext context)
    {
        List<(double Time, double Drop)> seen = [];
        double largest = 0;
        List<ChebyshevInterpolant> panels =
            ChebyshevInterpolant.Fit(timeline.Mesh(context.Cancellation), Record, panel => panel.Error <= (Tolerance * largest) + normal.Noise());
        Record([timeline.Horizon]);
        var dip = new NadirAndRecovery(seen, Drops);
        (double Time, double Drop) bottom = dip.Bottom();
        return largest == 0
            ? (0, 0, 0)
            : (panels.Sum(panel => panel.Integral), bottom.Time, bottom.Drop > 0 ? dip.Recovery(bottom) : 0);

        double[] Drops(double[] times) => Array.ConvertAll(chances(times), chance => chance.Below(normal));

        double[] Record(double[] times)
        {
            double[] drops = Drops(times);
            seen.AddRange(times.Zip(drops));
            largest = drops.Select(Math.Abs).Where(change => change > normal.Noise()).Append(largest).Max();
            return drops;
        }
    }

    /// <summary>The chance at each time: eight times to a pass, and the passes divided among the threads.</summary>
    /// <param name="passes">One for each thread, made on first use, for this timeline only.</param>
    private static Chance[] Evaluate(
        StructureFunction function, BatchEvaluator?[] passes, Timeline timeline, double[] times, PieceContext context)
    {
        var chances = new Chance[times.Length];
        int threads =
            (int)Math.Clamp(Math.Min(times.Length / BatchEvaluator.Lanes, function.Steps * times.Length / 4_000_000), 1, passes.Length);
        var moments = new Timeline.Moment[threads];
        for (int thread = 0; thread < threads; thread++)
            (moments[thread], passes[thread]) =
                (timeline.Read(context.Cancellation), passes[thread] ?? new BatchEvaluator(function, context, threads));
        if (threads == 1)
            Work(0);
        else
            Parallel.For(0, threads, new ParallelOptions { CancellationToken = context.Cancellation }, Work);
        return chances;

        void Work(int thread)
        {
            for (int first = thread * BatchEvaluator.Lanes; first < times.Length; first += threads * BatchEvaluator.Lanes)
            {
                int count = Math.Min(BatchEvaluator.Lanes, times.Length - first);
                for (int lane = 0; lane < count; lane++)
                {
                    moments[thread].MoveTo(times[first + lane]);
                    foreach (ExposedLink exposure in timeline.ExposedLinks)
                        passes[thread]!.Set(lane, exposure.Link, moments[thread].Distribution(exposure));
                }
                passes[thread]!.Run(chances.AsSpan(first, count), context.Cancellation);
            }
        }
    }
}
