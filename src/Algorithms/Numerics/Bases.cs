namespace Flowrel.Numerics;

/// <summary>The rules for a <see cref="Basis"/> that every result shares.</summary>
internal static class Bases
{
    /// <summary>Proven bounds that are within this share of their value count as exact.</summary>
    public const double ExactRelativeGap = 1e-12;

    /// <summary>The digits at which an answer stops where it is not exact and the request names none.</summary>
    public const int UsualDigits = 4;

    /// <summary>The basis of the middle of proven bounds on a probability.</summary>
    public static Basis Of(ReliabilityBounds proven) => proven.RelativeGap <= ExactRelativeGap ? Basis.Exact : Basis.Bounds;

    /// <summary>The basis of the middle of proven bounds on any other measure.</summary>
    public static Basis Of(double lower, double upper) => upper - lower <= ExactRelativeGap * Math.Abs(lower) ? Basis.Exact : Basis.Bounds;

    /// <summary>The basis of a total, which is that of its least sure part.</summary>
    public static Basis Weakest<T>(IEnumerable<T> parts, Func<T, Basis> basisOf)
    {
        Basis weakest = Basis.Exact;
        foreach (T part in parts)
        {
            Basis basis = basisOf(part);
            if (basis > weakest)
                weakest = basis;
        }
        return weakest;
    }

    /// <summary>The basis that a result states or, if it was stored without one, that which follows from its other fields.</summary>
    public static Basis Or(this Basis stated, Basis derived) => stated == default ? derived : stated;
}
