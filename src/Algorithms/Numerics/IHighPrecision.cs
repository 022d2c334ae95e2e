namespace Flowrel.Numerics;

/// <summary>A number with more digits than a double, for the methods that subtract probabilities.</summary>
internal interface IHighPrecision<T>
    where T : struct, IHighPrecision<T>
{
    static abstract T One { get; }

    /// <summary>The value, with no rounding.</summary>
    ExactSum Exact { get; }

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    /// <summary>A value, rounded to this precision.</summary>
    static abstract T From(ExactSum value);
}
