using System.Globalization;

namespace Flowrel.Formats;

/// <summary>The number Units × 10^Place. It is rounded in decimal arithmetic, so a bound that is rounded outwards still holds.</summary>
internal readonly record struct RoundedNumber(long Units, int Place)
{
    /// <summary>Outside these powers of ten, a number needs too many zeros, so it is written with an exponent.</summary>
    private const int LeastPlainMagnitude = -4, MostPlainMagnitude = 6;

    /// <summary>A probability whose complement ends at a finer place has too many nines to count, and is written as 1 - x.</summary>
    private const int FinestComplementPlace = -15;

    /// <summary>A number this many places below the last digit rounds as any smaller one does, and a decimal can still hold it.</summary>
    private const int LeastShift = -20;

    /// <summary>A round number such as 1200 is read as rough, but 12340 is not.</summary>
    private const int MostDigitsWithFilling = 2;

    /// <summary>How many significant digits it has. Zero has none.</summary>
    public int Digits => Units == 0 ? 0 : Math.Abs(Units).ToString(CultureInfo.InvariantCulture).Length;

    /// <summary>A finite number, rounded at a place that leaves it at most 17 digits.</summary>
    public static RoundedNumber Of(double value, int place, MidpointRounding mode = MidpointRounding.AwayFromZero)
    {
        if (value == 0)
            return new(0, place);
        string[] parts = Numbers.Write(value, "R").Split('E');
        int exponent = parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0;
        decimal scale = (decimal)Math.Pow(10, Math.Max(LeastShift, exponent - place));
        return new((long)Math.Round(decimal.Parse(parts[0], CultureInfo.InvariantCulture) * scale, mode), place);
    }

    public static RoundedNumber Down(double value, int place) => Of(value, place, MidpointRounding.ToNegativeInfinity);

    public static RoundedNumber Up(double value, int place) => Of(value, place, MidpointRounding.ToPositiveInfinity);

    /// <summary>The place of a number's last digit, if it is to have this many.</summary>
    public static int PlaceFor(double value, int digits) => value == 0 ? 0 : -Numbers.DecimalsToShow(value, digits);

    /// <summary>The same number without the zeros at its end.</summary>
    public RoundedNumber Trimmed()
    {
        if (Units == 0)
            return new(0, 0);
        return Units % 10 == 0 ? new RoundedNumber(Units / 10, Place + 1).Trimmed() : this;
    }

    /// <summary>1 minus this probability, which must end at a place from 10^-17 to 1.</summary>
    public RoundedNumber Complement() => new((long)Math.Pow(10, -Place) - Units, Place);

    /// <summary>The text of 1 minus this probability.</summary>
    public string ComplementText() => Place < FinestComplementPlace ? $"1 - {this}" : Complement().WithoutExponent();

    public string WithoutExponent()
    {
        string sign = Units < 0 ? "-" : "";
        string digits = Math.Abs(Units).ToString(CultureInfo.InvariantCulture);
        if (Place >= 0)
            return Units == 0 ? "0" : sign + digits + new string('0', Place);
        digits = digits.PadLeft(1 - Place, '0');
        return sign + digits.Insert(digits.Length + Place, ".");
    }

    public string WithExponent()
    {
        if (Units == 0)
            return "0";
        string digits = Units.ToString(CultureInfo.InvariantCulture);
        string mantissa = Digits > 1 ? digits.Insert(digits.Length - Digits + 1, ".") : digits;
        return FormattableString.Invariant($"{mantissa}e{Place + Digits - 1}");
    }

    public override string ToString()
    {
        bool isPlain = Place + Digits - 1 is >= LeastPlainMagnitude and <= MostPlainMagnitude;
        // Zeros that only fill up a whole number would pass for known digits.
        bool needsFilling = Place > 0 && Digits > MostDigitsWithFilling;
        return isPlain && !needsFilling ? WithoutExponent() : WithExponent();
    }
}
