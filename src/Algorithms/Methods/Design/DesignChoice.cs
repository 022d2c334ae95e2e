using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>One option for every link that has options, with their price and the chance that they give.</summary>
/// <param name="Picks">For each of those links, the position of the option in its <see cref="LinkOptions"/>; 0 leaves it as it is.</param>
/// <param name="Doubt">
/// How much lower the reliability may be than <paramref name="Chance"/> says: the failures that a pruned diagram may hide, or a margin
/// for the error of samples. It is 0 for an exact chance.
/// </param>
internal sealed record DesignChoice(int[] Picks, decimal Price, Chance Chance, double Doubt = 0)
{
    /// <summary>A doubt within this share of the smaller of R and Q is less than their rounding, and leaves them exact.</summary>
    private const double NegligibleDoubt = 1e-13;

    /// <summary>How many links are changed.</summary>
    public int OptionsBought => Picks.Length - Picks.AsSpan().Count(0);

    /// <summary>The chance if all of the doubt is failure.</summary>
    public Chance Worst => new(Chance.Works - Doubt, Chance.Fails + Doubt);

    /// <summary>The least that the smaller of R and Q can be.</summary>
    public double Smaller => Math.Min(Worst.Works, Chance.Fails);

    /// <summary>This choice with the doubt of a pruned diagram. No more can be hidden than was taken to work.</summary>
    public DesignChoice WithDoubt(double doubt) =>
        this with { Doubt = doubt <= NegligibleDoubt * Math.Min(Chance.Works, Chance.Fails) ? 0 : Math.Min(doubt, Chance.Works) };

    /// <summary>Whether it costs less than another choice, or as much with fewer options.</summary>
    public bool IsSimplerThan(DesignChoice other) => Price < other.Price || (Price == other.Price && OptionsBought < other.OptionsBought);
}
