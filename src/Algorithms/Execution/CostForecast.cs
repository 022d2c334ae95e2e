namespace Flowrel.Execution;

/// <summary>How well a method is expected to fit a limit on time and memory, from worst to best.</summary>
internal enum Fit
{
    /// <summary>It would not fit even if its forecast were as much too high as forecasts get.</summary>
    No,

    /// <summary>It fits only if its forecast is far too high. It is worth a short try where there is nothing better.</summary>
    Remote,

    /// <summary>Its forecast is over the limit, but by no more than forecasts are often wrong.</summary>
    Possible,

    /// <summary>Its forecast is within the limit.</summary>
    Expected,

    /// <summary>It fits even if its forecast is well too low.</summary>
    Likely,
}

/// <summary>A rough forecast of what a method will cost, and the one rule for whether that fits.</summary>
/// <param name="Seconds">On one core. Infinite if the method could never end.</param>
/// <param name="Bytes">The most memory that it holds at once.</param>
/// <param name="MostTooHigh">The largest factor by which this kind of forecast overstates the cost.</param>
/// <param name="OftenTooLow">The factor by which it often understates the cost.</param>
internal record CostForecast(double Seconds, double Bytes, double MostTooHigh, double OftenTooLow)
{
    /// <summary>The factor by which forecasts often overstate the cost.</summary>
    private const double OftenTooHigh = 5;

    /// <summary>The memory that an error message may assume of a user's machine.</summary>
    private const double UsualBytes = 4e9;

    /// <summary>Whether an error message may recommend the method: it should end within the default time on an ordinary machine.</summary>
    public bool IsWorthRecommending => FitIn(WorkSteps.UsualSeconds, UsualBytes) >= Fit.Expected;

    /// <param name="seconds">Infinite where there is no limit on time.</param>
    public Fit FitIn(double seconds, double bytes)
    {
        if (!double.IsFinite(Seconds) || !IsWithin(MostTooHigh))
            return Fit.No;
        if (!IsWithin(OftenTooHigh))
            return Fit.Remote;
        if (!IsWithin(1))
            return Fit.Possible;
        return IsWithin(1 / OftenTooLow) ? Fit.Likely : Fit.Expected;

        bool IsWithin(double factor) => Seconds <= factor * seconds && Bytes <= factor * bytes;
    }
}
