namespace Flowrel.Analyses;

/// <summary>The demands or scales that a guarantee can have: 0, the multiples of a unit, and numbers of four significant digits.</summary>
/// <param name="Unit">Null if there are no multiples.</param>
/// <param name="LeastRounded">The least number of four digits, a power of ten. Null if there are none.</param>
internal sealed record LoadSteps(decimal? Unit, decimal? LeastRounded)
{
    /// <summary>The least number of four digits, in units of its last digit.</summary>
    private const decimal LeastDigits = 1000;

    /// <summary>The largest step that is at most a load.</summary>
    public decimal Floor(decimal load)
    {
        decimal multiple = Unit is { } unit ? load - (load % unit) : 0;
        decimal rounded = load >= LeastRounded ? load - (load % LastDigit(load)) : 0;
        return Decimals.Trim(Math.Max(multiple, rounded));
    }

    /// <summary>The least step above a load.</summary>
    public decimal Next(decimal load)
    {
        decimal multiple = Unit is { } unit ? load - (load % unit) + unit : decimal.MaxValue;
        decimal rounded = load >= LeastRounded ? load - (load % LastDigit(load)) + LastDigit(load) : LeastRounded ?? decimal.MaxValue;
        return Decimals.Trim(Math.Min(multiple, rounded));
    }

    /// <summary>The largest step below one that is above 0.</summary>
    public decimal Previous(decimal step)
    {
        // All steps near this one are multiples of the spacing, even those below a power of ten.
        decimal spacing = Decimals.CommonUnit(Unit ?? 0, LeastRounded is null ? 0 : LastDigit(step) / 10);
        return Floor(step - spacing);
    }

    /// <summary>The step at or below a load, but strictly between two steps that have another between them.</summary>
    /// <param name="above">Null for no upper end.</param>
    public decimal Between(decimal load, decimal below, decimal? above) =>
        Math.Clamp(Floor(load), Next(below), above is { } end ? Previous(end) : decimal.MaxValue);

    /// <summary>What 1 in the fourth digit of a load above 0 stands for.</summary>
    private static decimal LastDigit(decimal load)
    {
        decimal digit = 1;
        while (load / digit >= 10 * LeastDigits)
            digit *= 10;
        while (load < digit * LeastDigits)
            digit /= 10;
        return digit;
    }
}
