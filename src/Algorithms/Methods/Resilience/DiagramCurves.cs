using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>What the diagram of one demand gives.</summary>
/// <param name="Normal">The chance in normal times.</param>
internal sealed record DiagramCurves(PrunedChance Normal, DiagramCurve[] Scenarios)
{
    /// <summary>Every chance that a result shows.</summary>
    public IEnumerable<PrunedChance> Chances => Scenarios.SelectMany(curve => curve.Points.Append(curve.Nadir)).Append(Normal);
}

/// <summary>What a diagram gives for one scenario. The figures are those of the failures that were seen.</summary>
/// <param name="Nadir">Its doubt reaches to the lowest reliability that any time may have.</param>
/// <param name="Bounds">Null if the diagram is exact and every case is sure to be listed.</param>
internal sealed record DiagramCurve(
    PrunedChance[] Points, double Loss, PrunedChance Nadir, double NadirAt, double? RecoveredAt, FigureBounds? Bounds)
{
    /// <summary>The curve without its doubts.</summary>
    public ScenarioCurve Seen() => new(Array.ConvertAll(Points, Chance (point) => point.Seen), Loss, Nadir.Seen, NadirAt, RecoveredAt);
}

/// <summary>What the doubt of a pruned diagram leaves of a scenario's loss and time of recovery.</summary>
/// <param name="EarliestRecovery">Null if the network is sure not to have recovered at the horizon.</param>
/// <param name="LatestRecovery">Null if it may not have.</param>
/// <param name="IsExact">Whether the doubt moves the loss by less than the error that an exact diagram's may have.</param>
internal sealed record FigureBounds(double LeastLoss, double MostLoss, double? EarliestRecovery, double? LatestRecovery, bool IsExact);
