using Flowrel.Execution;

namespace Flowrel.Numerics;

/// <summary>The probability of carrying the demand and of failing to, each summed on its own so that both keep their digits.</summary>
internal readonly record struct Chance(double Works, double Fails)
{
    /// <summary>The names of the two sums in a tally.</summary>
    public const string WorksSum = "works", FailsSum = "fails";

    public static Chance Certain(bool works) => works ? new(1, 0) : new(0, 1);

    public static Chance From(Tally tally, int index = 0) => new(tally[WorksSum, index].ToDouble(), tally[FailsSum, index].ToDouble());

    /// <summary>The smaller sum has the smaller rounding error, so the larger is taken from it.</summary>
    public Chance Balanced() => Fails <= Works ? new(1 - Fails, Fails) : new(Works, 1 - Works);

    /// <summary>How much lower the reliability is than another, from whichever side is small.</summary>
    public double Below(Chance other) => other.Fails <= other.Works ? Fails - other.Fails : other.Works - Works;

    /// <summary>A difference in reliability below which two chances near this one may differ by rounding alone.</summary>
    public double Noise() => 1e-12 * Math.Min(Works, Fails);

    public Tally AddTo(Tally tally, int index = 0) => tally.Add(WorksSum, Works, index).Add(FailsSum, Fails, index);
}
