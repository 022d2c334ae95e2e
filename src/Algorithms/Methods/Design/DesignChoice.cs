using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>One option for every link that has options, with their price and the chance that they give.</summary>
/// <param name="Picks">For each of those links, the position of the option in its <see cref="LinkOptions"/>; 0 leaves it as it is.</param>
internal sealed record DesignChoice(int[] Picks, decimal Price, Chance Chance)
{
    /// <summary>How many links are changed.</summary>
    public int OptionsBought => Picks.Length - Picks.AsSpan().Count(0);
}
