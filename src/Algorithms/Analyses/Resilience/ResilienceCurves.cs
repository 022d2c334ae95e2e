using Flowrel.Methods.Resilience;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>The outcomes of all scenarios, from diagrams or from samples.</summary>
/// <param name="Normal">The chance in normal times.</param>
/// <param name="Samples">Null unless the outcomes are estimates.</param>
/// <param name="NormalError">The standard error of the normal chance, if it is an estimate.</param>
internal sealed record ResilienceCurves(Chance Normal, ScenarioOutcome[] Outcomes, long? Samples = null, double? NormalError = null)
{
    /// <inheritdoc cref="ResilienceResult.Unchecked"/>
    public bool Unchecked { get; init; }

    public string Method { get; init; } = DiagramSource.Sampling;

    /// <summary>The bounds on the normal chance, if the outcomes are the middles of bounds.</summary>
    public ReliabilityBounds? NormalBounds { get; init; }

    /// <summary>The share of the demand that is served, if it is wanted. The outcomes do not have it yet.</summary>
    public ServedCurves? Served { get; init; }

    /// <summary>A method's curve as the outcome in a result, without expected flows or standard errors.</summary>
    public static ScenarioOutcome Outcome(PlannedScenario scenario, Chance normal, ScenarioCurve curve)
    {
        // A point of the curve may lie below the nadir by a rounding error.
        Chance lowest = curve.Points.Prepend(curve.Nadir).MaxBy(chance => chance.Below(normal));
        double depth = lowest.Below(normal);
        bool falls = depth > normal.Noise();
        ResiliencePoint[] points = [.. scenario.CurveTimes.Zip(curve.Points, Point)];
        return new(scenario.Name, curve.Loss, lowest.Works, curve.NadirAt, falls ? curve.RecoveredAt : 0, points);

        ResiliencePoint Point(decimal time, Chance chance) =>
            new(time, chance.Works, chance.Fails, Recovery: falls ? 1 - (chance.Below(normal) / depth) : 1, ExpectedFlow: null);
    }
}
