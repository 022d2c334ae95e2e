using Flowrel.Analyses;
using Flowrel.Numerics;

namespace Flowrel.Formats;

/// <summary>A number of a result together with how well it is known, which is what <see cref="KnownDigits"/> needs to print it.</summary>
/// <param name="Lower">A proven lower bound, or negative infinity.</param>
/// <param name="Upper">A proven upper bound, or positive infinity.</param>
/// <param name="Error">The standard error of an estimate.</param>
internal sealed record UncertainValue(Basis Basis, double Value, double Lower, double Upper, double Error)
{
    /// <summary>For a probability, 1 minus it. It supplies the digits where the probability is near 1.</summary>
    public UncertainValue? Complement { get; private init; }

    public static UncertainValue Exact(double value) => new(Basis.Exact, value, value, value, 0);

    public static UncertainValue Between(double lower, double upper) => Of(Basis.Bounds, (lower + upper) / 2, lower, upper);

    /// <summary>An estimate, or an exact value if it has no error.</summary>
    public static UncertainValue WithError(double value, double? error) => Of(Basis.Samples, value, error: error);

    /// <summary>A measure, from the fields that a result has for it. One with neither bounds nor an error is exact.</summary>
    public static UncertainValue Of(Basis basis, double value, double? lower = null, double? upper = null, double? error = null)
    {
        var bounded = new UncertainValue(Basis.Bounds, value, lower ?? double.NegativeInfinity, upper ?? double.PositiveInfinity, 0);
        if (basis == Basis.Samples && error > 0)
            return bounded with { Basis = Basis.Samples, Error = error.Value };
        bool hasBounds = lower is not null || upper is not null;
        return basis == Basis.Exact || !hasBounds || lower == upper ? Exact(value) : bounded;
    }

    /// <summary>The reliability R, with Q as its complement.</summary>
    public static UncertainValue Reliability(Basis basis, Chance value, ReliabilityBounds? proven = null, double? error = null) =>
        Of(basis, value.Works, proven?.WorksLow, proven?.WorksHigh, error)
            .WithComplement(Of(basis, value.Fails, proven?.FailsLow, proven?.FailsHigh, error));

    /// <summary>The reliability R of a level, with Q as its complement.</summary>
    public static UncertainValue Reliability(ReliabilityLevel level) => level.Exact
        ? Exact(level.Reliability).WithComplement(Exact(level.Unreliability))
        : Reliability(level.Basis, new(level.Reliability, level.Unreliability), level.Proven(), level.StandardError);

    public static UncertainValue Of(MeanFlow flow) => Of(flow.Basis, flow.Value, flow.Lower, flow.Upper, flow.Error);

    public UncertainValue WithComplement(UncertainValue complement) => this with { Complement = complement };

    /// <summary>The smaller of this probability and its complement, which has the digits of both.</summary>
    public UncertainValue Smaller() => Value <= Opposite().Value ? this : Opposite();

    /// <summary>1 minus this probability, such as Q for R. Without a <see cref="Complement"/>, it is found by subtraction.</summary>
    public UncertainValue Opposite()
    {
        if (Complement is not null)
            return Complement.WithComplement(this with { Complement = null });
        var bounds = ReliabilityBounds.OnUnreliability(Lower, Upper);
        return new(Basis, 1 - Value, bounds.WorksLow, bounds.WorksHigh, Error) { Complement = this };
    }
}
