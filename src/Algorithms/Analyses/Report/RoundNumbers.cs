namespace Flowrel.Analyses;

/// <summary>Evenly spaced numbers that are easy to read: multiples of 1, 2 or 5 times a power of ten.</summary>
internal static class RoundNumbers
{
    /// <summary>An end of a range counts as round if it is within this share of a step of being so.</summary>
    private const double Tolerance = 1e-9;

    /// <summary>The round numbers in a range, with a step that cuts it into at most so many parts.</summary>
    public static double[] Within(double low, double high, int maxParts)
    {
        double step = Step(high - low, maxParts);
        double first = Math.Ceiling((low / step) - Tolerance);
        double last = Math.Floor((high / step) + Tolerance);
        return [.. Enumerable.Range(0, (int)(last - first) + 1).Select(i => (first + i) * step)];
    }

    /// <summary>The smallest round step that cuts a length into at most so many parts.</summary>
    public static double Step(double length, int maxParts)
    {
        double smallest = length / maxParts;
        double powerOfTen = Math.Pow(10, Math.Floor(Math.Log10(smallest)));
        return powerOfTen * ((smallest / powerOfTen) switch { <= 1 => 1, <= 2 => 2, <= 5 => 5, _ => 10 });
    }
}
