using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>Exact resilience: one piece builds the diagram of a demand and evaluates it along every scenario.</summary>
/// <remarks>
/// The loss, the nadir and the time of recovery come from times of their own. The intervals of the timeline's mesh are halved until
/// polynomials follow R(t) to seven digits of its largest change. So those figures do not depend on the curve's step.
/// </remarks>
/// <param name="CurveOnly">Whether to leave those figures out, for a level that only adds to the expected flow.</param>
[WireName("diagram-resilience")]
internal sealed record ResilienceDiagramSearch(
    [property: WireName("source")] DiagramSource Source,
    [property: WireName("scenarios")] PlannedScenario[] Scenarios,
    [property: WireName("curveOnly")] bool CurveOnly) : Search
{
    /// <summary>The error of the polynomials as a share of R's largest change: a tenth of the error that a curve may have.</summary>
    private const double Tolerance = 1e-7;

    /// <summary>The names in a tally of the figures, each with the scenario as its index.</summary>
    private const string Loss = "loss", NadirAt = "lowest at", RecoveredAt = "recovered at";

    /// <summary>Stands in a tally for the time of a recovery that does not come.</summary>
    private const double Never = -1;

    /// <summary>A tally holds the normal chance at index 0. From here on it holds each scenario's nadir, followed by its curve.</summary>
    private const int FirstNadirIndex = 1;

    internal override bool UsesAllThreads => true;

    /// <summary>The chance in normal times and the curve of each scenario, or null if the problem is left to sampling.</summary>
    /// <param name="method">The method that the request names, if any.</param>
    public static DiagramCurves? TrySolve(
        string stage, Problem problem, PlannedScenario[] scenarios, bool curveOnly, string? method, Session session)
    {
        Tally? tally = DiagramSource.TryRun(
            stage, problem, method, session, source => new ResilienceDiagramSearch(source, scenarios, curveOnly));
        return tally is null ? null : Read(tally, scenarios);
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        StructureFunction function = Source.Build(context);
        Tally tally = new Tally().Count("nodes", function.Diagram.Nodes);
        Chance normal = new TimelineEvaluator(function, Scenarios[0].Timeline, context).At(TimelineCursor.NormalTime);
        normal.AddTo(tally).Count("times", 1);

        int nadirIndex = FirstNadirIndex;
        foreach ((int i, PlannedScenario scenario) in Scenarios.Index())
        {
            var evaluator = new TimelineEvaluator(function, scenario.Timeline, context);
            Chance[] points = evaluator.At(Array.ConvertAll(scenario.CurveTimes, Timeline.ToTime));
            for (int point = 0; point < points.Length; point++)
                points[point].AddTo(tally, nadirIndex + 1 + point);
            if (!CurveOnly)
            {
                (double loss, double nadirAt, double? recoveredAt) = Summarize(scenario.Timeline, normal, evaluator, context.Cancellation);
                evaluator.At(nadirAt).AddTo(tally, nadirIndex);
                tally.Add(Loss, loss, i).Add(NadirAt, nadirAt, i).Add(RecoveredAt, recoveredAt ?? Never, i);
            }
            tally.Count("times", evaluator.TimesEvaluated);
            nadirIndex += 1 + points.Length;
        }
        return new(tally);
    }

    private static DiagramCurves Read(Tally tally, PlannedScenario[] scenarios)
    {
        var curves = new ScenarioCurve[scenarios.Length];
        int nadirIndex = FirstNadirIndex;
        for (int i = 0; i < scenarios.Length; i++)
        {
            var points = new Chance[scenarios[i].CurveTimes.Length];
            for (int point = 0; point < points.Length; point++)
                points[point] = tally.ReadChance(nadirIndex + 1 + point);
            double recoveredAt = tally[RecoveredAt, i].ToDouble();
            curves[i] = new(
                points, tally[Loss, i].ToDouble(), tally.ReadChance(nadirIndex), tally[NadirAt, i].ToDouble(),
                recoveredAt == Never ? null : recoveredAt);
            nadirIndex += 1 + points.Length;
        }
        return new(tally.ReadChance(), curves);
    }

    private static (double Loss, double NadirAt, double? RecoveredAt) Summarize(
        Timeline timeline, Chance normal, TimelineEvaluator evaluator, CancellationToken cancellation)
    {
        List<ReliabilityDrop> drops = [];
        double largestChange = 0;
        List<ChebyshevInterpolant> polynomials = ChebyshevInterpolant.Fit(
            timeline.Mesh(cancellation), RecordDepths, polynomial => polynomial.Error <= (Tolerance * largestChange) + normal.Noise());
        // The polynomials' last point lies just before the horizon.
        RecordDepths([timeline.Horizon]);
        var finder = new NadirAndRecovery(drops, Depths);
        ReliabilityDrop nadir = finder.Nadir();
        if (largestChange == 0)
            return (Loss: 0, NadirAt: 0, RecoveredAt: 0);
        return (polynomials.Sum(polynomial => polynomial.Integral), nadir.Time, finder.RecoveryTime(nadir));

        double[] Depths(double[] times) => Array.ConvertAll(evaluator.At(times), chance => chance.Below(normal));

        double[] RecordDepths(double[] times)
        {
            double[] depths = Depths(times);
            for (int i = 0; i < times.Length; i++)
            {
                drops.Add(new(times[i], depths[i]));
                if (Math.Abs(depths[i]) > normal.Noise())
                    largestChange = Math.Max(largestChange, Math.Abs(depths[i]));
            }
            return depths;
        }
    }
}

/// <summary>What the diagram of one demand gives.</summary>
/// <param name="Normal">The chance in normal times.</param>
internal sealed record DiagramCurves(Chance Normal, ScenarioCurve[] Scenarios);
