namespace Flowrel.Methods.Design;

/// <summary>The alternatives for one link, of which a design takes exactly one.</summary>
/// <param name="Link">Its position in the problem.</param>
/// <param name="Options">By ascending price. The first is the link as it is, and costs nothing.</param>
internal sealed record LinkOptions(
    [property: WireName("link")] int Link,
    [property: WireName("options")] LinkOption[] Options);

/// <summary>One distribution that a link can be given, and its price.</summary>
/// <param name="Number">Tells the caller which of its options this is; <see cref="Unchanged"/> for buying nothing.</param>
/// <param name="Probabilities">Those of the link's states.</param>
internal sealed record LinkOption(
    [property: WireName("option")] int Number,
    [property: WireName("price")] decimal Price,
    [property: WireName("probabilities")] double[] Probabilities)
{
    public const int Unchanged = -1;
}
