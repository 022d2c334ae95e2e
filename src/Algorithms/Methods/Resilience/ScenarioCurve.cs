using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>What a method finds for one scenario.</summary>
/// <param name="Points">The chance at each of the scenario's <see cref="PlannedScenario.CurveTimes"/>.</param>
/// <param name="Loss">The integral of the drop in reliability up to the horizon.</param>
/// <param name="Nadir">The chance at the time of the lowest reliability, which may lie between two points.</param>
/// <param name="RecoveredAt">Null if the network has not recovered at the horizon.</param>
internal sealed record ScenarioCurve(Chance[] Points, double Loss, Chance Nadir, double NadirAt, double? RecoveredAt);
