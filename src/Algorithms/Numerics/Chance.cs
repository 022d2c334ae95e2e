namespace Flowrel.Numerics;

/// <summary>The probability R of carrying the demand and Q of failing to. Each is summed on its own, so both keep their digits.</summary>
internal readonly record struct Chance(double Works, double Fails)
{
    /// <summary>Two chances that agree to this share of the smaller of R and Q may differ by rounding alone.</summary>
    private const double RelativeNoise = 1e-12;

    public static Chance Certain(bool works) => works ? new(1, 0) : new(0, 1);

    /// <summary>Makes R and Q add up to 1. The smaller has the smaller rounding error, so the larger is taken from it.</summary>
    public Chance Balanced() => Fails <= Works ? new(1 - Fails, Fails) : new(Works, 1 - Works);

    /// <summary>How much lower this reliability is than another, computed from whichever of R and Q is small.</summary>
    public double Below(Chance other) => other.Fails <= other.Works ? Fails - other.Fails : other.Works - Works;

    /// <summary>The difference in reliability that rounding alone can make between two chances near this one.</summary>
    public double Noise() => RelativeNoise * Math.Min(Works, Fails);
}
