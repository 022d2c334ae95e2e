using static Flowrel.Formats.Numbers;

namespace Flowrel.Formats;

/// <summary>
/// Formats the results of importance and resilience for people to read. <see cref="KnownDigits"/> writes those that are not
/// exact.
/// </summary>
internal static class ResultNumbers
{
    // Outside this range, five digits need too many zeros, so a number is written with an exponent.
    private const double SmallestWithoutExponent = 1e-3;
    private const double SmallestLargeWithExponent = 1e5;

    /// <summary>From here on, whole units of time give at least four digits.</summary>
    private const double SmallestTimeInWholeUnits = 1000;

    private const int MinReliabilityDecimals = 6;

    /// <summary>A double holds no more digits than this.</summary>
    private const int MaxDecimals = 16;

    /// <summary>A number of any size to five significant digits, or a dash where there is none.</summary>
    public static string FiveDigits(double? value, double? error = null)
    {
        if (value is not { } number)
            return "-";
        if (error > 0)
            return KnownDigits.Measure(UncertainValue.WithError(number, error));
        if (number == 0)
            return Write(number, "0");
        if (Math.Abs(number) is < SmallestWithoutExponent or >= SmallestLargeWithExponent)
            return Write(number, "0.0000e0");
        return Write(number, $"F{DecimalsToShow(number, digits: 5)}");
    }

    /// <summary>A reliability to six decimals, or to three digits of its complement if that takes more.</summary>
    public static string RoundedReliability(double value)
    {
        if (value < SmallestWithoutExponent)
            return FiveDigits(value);
        // A bare 1 would claim certainty, and this one may be rounded from a reliability whose complement is tiny.
        if (value == 1)
            return Write(value, $"F{MinReliabilityDecimals}");
        return Write(value, $"F{Math.Clamp(DecimalsToShow(1 - value, digits: 3), MinReliabilityDecimals, MaxDecimals)}");
    }

    /// <summary>A time to four significant digits, or to the whole unit if that is finer.</summary>
    public static string Time(double time) => Write(time, time < SmallestTimeInWholeUnits ? "G4" : "F0").ToLowerInvariant();
}
