using System.Globalization;
using Flowrel.Numerics;

namespace Flowrel.Problems;

/// <summary>An event as the methods see it. What it hits is in the <see cref="LinkHazard"/> of each link.</summary>
/// <param name="Probabilities">That it <see cref="Happens"/> and that it <see cref="DoesNotHappen"/>.</param>
/// <param name="Shares">The probability of each outcome, given that it happens. There is at least one.</param>
internal sealed record ProblemEvent(
    [property: WireName("probabilities")] double[] Probabilities,
    [property: WireName("shares")] double[] Shares)
{
    /// <summary>Its two states as a variable. As with a link, the higher one is never worse.</summary>
    public const int Happens = 0, DoesNotHappen = 1;

    /// <summary>What stands for the outcome of an event that does not happen.</summary>
    public const int NoOutcome = -1;

    /// <summary>Up to this, subtracting a double from 1 loses no digit.</summary>
    private const double MaxSmallProbability = 0.5;

    public static ProblemEvent Certain { get; } = new([1, 0], [1]);

    /// <summary>Whether chance plays no part in it.</summary>
    public bool IsFixed => Probabilities[Happens] == 0 || (Probabilities[DoesNotHappen] == 0 && Shares.Length == 1);

    /// <summary>The event with these probabilities of its outcomes. If all are 0, the outcomes get equal shares.</summary>
    public static ProblemEvent Of(double[] outcomes)
    {
        CompensatedSum sum = default;
        foreach (double probability in outcomes)
            sum.Add(probability);
        double total = sum.Value;
        double[] shares = total > 0
            ? Array.ConvertAll(outcomes, probability => probability / total)
            : Arrays.Create(Math.Max(1, outcomes.Length), _ => 1.0 / Math.Max(1, outcomes.Length));
        double rest = Complement(outcomes);
        return new([rest == 0 ? 1 : Math.Min(1, total), rest], shares);
    }

    /// <summary>What some probabilities leave of 1. They count as the decimals that they print as, so ten times 0.1 leaves 0.</summary>
    public static double Complement(params ReadOnlySpan<double> probabilities)
    {
        CompensatedSum sum = default;
        foreach (double probability in probabilities)
            sum.Add(probability);
        if (sum.Value <= MaxSmallProbability)
            return 1 - sum.Value;
        decimal rest = 1;
        foreach (double probability in probabilities)
            rest -= decimal.Parse(probability.ToString(CultureInfo.InvariantCulture), NumberStyles.Float, CultureInfo.InvariantCulture);
        return DecimalProbability.ToDouble(Math.Max(0, rest));
    }

    /// <summary>The probability of an outcome, or of <see cref="NoOutcome"/>.</summary>
    public double ProbabilityOf(int outcome) =>
        outcome == NoOutcome ? Probabilities[DoesNotHappen] : Underflow.Product(Probabilities[Happens], Shares[outcome]);

    /// <summary>The probability of each outcome, and last that of none.</summary>
    public double[] Distribution() => Arrays.Create(Shares.Length + 1, i => ProbabilityOf(i < Shares.Length ? i : NoOutcome));
}
