using Flowrel.Methods.Resilience;
using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>Puts the share that is served into the fields of a result.</summary>
internal static class ServedFields
{
    public static ScenarioOutcome Fill(ScenarioOutcome outcome, ServedCurve served) => outcome with
    {
        Curve = [.. outcome.Curve.Zip(served.Points, Fill)],
        MeanServed = served.Mean.Shown().Works,
        MeanServedLower = served.Mean.Proven.WorksLow,
        MeanServedUpper = served.Mean.Proven.WorksHigh,
        MeanServedError = ErrorOf(served.Mean),
        MinimumServed = served.Minimum.Shown().Works,
        MinimumServedLower = served.Minimum.Proven.WorksLow,
        MinimumServedUpper = served.Minimum.Proven.WorksHigh,
        MinimumServedError = ErrorOf(served.Minimum),
        MinimumServedAt = served.MinimumAt,
    };

    /// <param name="first">The first scenario, which has been filled.</param>
    public static ResilienceResult Fill(ResilienceResult result, ServedCurves served, ScenarioOutcome first) => result with
    {
        ServedBasis = Bases.Weakest(served.Shares, share => share.Basis),
        BaseServed = served.Normal.Shown().Works,
        BaseServedLower = served.Normal.Proven.WorksLow,
        BaseServedUpper = served.Normal.Proven.WorksHigh,
        BaseServedError = ErrorOf(served.Normal),
        MeanServed = first.MeanServed,
        MeanServedLower = first.MeanServedLower,
        MeanServedUpper = first.MeanServedUpper,
        MeanServedError = first.MeanServedError,
        MinimumServed = first.MinimumServed,
        MinimumServedLower = first.MinimumServedLower,
        MinimumServedUpper = first.MinimumServedUpper,
        MinimumServedError = first.MinimumServedError,
        MinimumServedAt = first.MinimumServedAt,
    };

    private static ResiliencePoint Fill(ResiliencePoint point, ReliabilityAnswer share) => point with
    {
        Served = share.Shown().Works,
        ServedLower = share.Proven.WorksLow,
        ServedUpper = share.Proven.WorksHigh,
        ServedError = ErrorOf(share),
    };

    private static double? ErrorOf(ReliabilityAnswer share) => share.Basis == Basis.Samples ? share.StandardError : null;
}
