using Flowrel.Numerics;
using static Flowrel.Formats.Numbers;

namespace Flowrel.Formats;

/// <summary>The numbers of a resilience result with how well each is known, for the table and the report alike.</summary>
internal static class ResilienceNumbers
{
    /// <summary>The digits of a time, and the decimals of a recovery ratio.</summary>
    private const int TimeDigits = 4, RatioDecimals = 3;

    public static UncertainValue Normal(ResilienceResult result) => UncertainValue.Reliability(
        result.Basis, new(result.BaseReliability, result.BaseUnreliability),
        Bounds(result.BaseReliabilityLower, result.BaseReliabilityUpper, result.BaseUnreliabilityLower, result.BaseUnreliabilityUpper),
        result.BaseError);

    public static UncertainValue Reliability(ResiliencePoint point) => UncertainValue.Reliability(
        point.Basis, new(point.Reliability, point.Unreliability),
        Bounds(point.Lower, point.Upper, point.UnreliabilityLower, point.UnreliabilityUpper), point.StandardError);

    public static UncertainValue Minimum(ScenarioOutcome outcome) =>
        UncertainValue.Of(outcome.Basis, outcome.Minimum, outcome.MinimumLower, outcome.MinimumUpper, outcome.MinimumError);

    public static string Loss(ScenarioOutcome outcome) =>
        KnownDigits.Measure(UncertainValue.Of(outcome.Basis, outcome.Loss, outcome.LossLower, outcome.LossUpper, outcome.LossError));

    public static string ExpectedFlow(ResiliencePoint point) => point is { ExpectedFlowLower: { } lower, ExpectedFlowUpper: { } upper }
        ? KnownDigits.Measure(UncertainValue.Between(lower, upper))
        : ResultNumbers.FiveDigits(point.ExpectedFlow, point.ExpectedFlowError);

    public static string Served(ResiliencePoint point) => Share(point.Served, point.ServedLower, point.ServedUpper, point.ServedError);

    public static string BaseServed(ResilienceResult result) =>
        Share(result.BaseServed, result.BaseServedLower, result.BaseServedUpper, result.BaseServedError);

    public static string MeanServed(ScenarioOutcome outcome) =>
        Share(outcome.MeanServed, outcome.MeanServedLower, outcome.MeanServedUpper, outcome.MeanServedError);

    public static string MinimumServed(ScenarioOutcome outcome) =>
        Share(outcome.MinimumServed, outcome.MinimumServedLower, outcome.MinimumServedUpper, outcome.MinimumServedError);

    /// <summary>The recovery ratio of a point, to the decimals that its bounds leave; a dash where they show no fall.</summary>
    public static string Ratio(ResiliencePoint point)
    {
        if (point is not { RecoveryLower: { } lower, RecoveryUpper: { } upper })
            return point.Basis == Basis.Bounds ? "-" : Write(point.Recovery, $"F{RatioDecimals}");
        for (int decimals = RatioDecimals; decimals > 0; decimals--)
        {
            // Half the gap and the rounding together then stay within one unit of the last decimal.
            if (upper - lower <= Math.Pow(10, -decimals))
                return Write(point.Recovery, $"F{decimals}");
        }
        return $"{RoundedNumber.Down(lower, -1)} to {RoundedNumber.Up(upper, -1)}";
    }

    /// <summary>Whether a scenario's bounds leave open that the reliability never falls.</summary>
    public static bool MayNotFall(ScenarioOutcome outcome) => outcome is { Basis: Basis.Bounds, RecoveredAt: 0 };

    /// <summary>Whether a scenario's bounds leave open if it has recovered by the end of its curve.</summary>
    public static bool MayRecover(ScenarioOutcome outcome) => outcome is { RecoveredAt: null, RecoveredAtLower: not null };

    /// <summary>The time at which a scenario recovers, as far as it is known.</summary>
    public static string Recovery(ScenarioOutcome outcome)
    {
        if (MayNotFall(outcome))
            return "no fall shown";
        if (MayRecover(outcome))
            return $"{KnownDigits.LowerEnd(outcome.RecoveredAtLower!.Value, TimeDigits)} or later";
        if (outcome.RecoveredAt is not { } time)
            return $"not by {Exact(outcome.Curve[^1].Time)}";
        if (outcome is not { RecoveredAtLower: { } earliest, RecoveredAtUpper: { } latest } || earliest == latest)
            return ResultNumbers.Time(time);
        var between = UncertainValue.Between(earliest, latest);
        return KnownDigits.Middle(between, TimeDigits)?.ToString() ?? KnownDigits.Measure(between);
    }

    /// <summary>A share of the demand, with the digits of a probability; a dash where there is none.</summary>
    private static string Share(double? share, double? lower, double? upper, double? error) => share is { } value
        ? KnownDigits.ShortReliability(UncertainValue.Of(error is null ? Basis.Bounds : Basis.Samples, value, lower, upper, error))
        : "-";

    private static ReliabilityBounds? Bounds(double? worksLow, double? worksHigh, double? failsLow, double? failsHigh) =>
        worksLow is null ? null : new(worksLow.Value, worksHigh!.Value, failsLow!.Value, failsHigh!.Value);
}
