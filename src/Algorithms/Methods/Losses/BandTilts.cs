using Flowrel.Methods.Sampling;

namespace Flowrel.Methods.Losses;

/// <summary>How the state vectors at an envelope are drawn, and what a failure may then weigh.</summary>
/// <remarks>
/// With events there are two ways. Either every vector is drawn from the cuts of a pass that carries the events. Or a share of the vectors
/// is drawn given that some event happens, however rare that is, and the others given that none does.
/// </remarks>
/// <param name="Links">The tilts of the vectors in which no event happens.</param>
/// <param name="Quiet">The probability that none happens; 0 if those vectors never fail, or come from the cuts.</param>
/// <param name="Happening">The probability that some event happens; 0 if those vectors never fail, or come from the cuts.</param>
/// <param name="HarmfulHits">The sets of hits that an <see cref="ImposedEventMixture"/> draws often.</param>
/// <param name="Cuts">The pass that carries the events, if every vector is drawn from that.</param>
internal sealed record BandTilts(
    [property: WireName("links")] SamplingTilts Links,
    [property: WireName("quiet")] double Quiet,
    [property: WireName("happening")] double Happening,
    [property: WireName("harmfulHits")] int[][] HarmfulHits,
    [property: WireName("cuts")] PlannedCuts? Cuts)
{
    /// <summary>The least share of the samples for either kind of vector, since the one that fails less often may lose more.</summary>
    private const double MinShare = 0.25;

    /// <summary>The tilts that draw nothing, for an envelope that never fails.</summary>
    public static BandTilts Nothing { get; } = new(new([], 0), Quiet: 0, Happening: 0, [], Cuts: null);

    /// <summary>The share of the samples in which some event happens. It makes the largest weights of the two kinds about equal.</summary>
    public double EventShare
    {
        get
        {
            if (Quiet == 0 || Happening == 0)
                return Happening > 0 ? 1 : 0;
            return Math.Clamp(EventWeight / (EventWeight + QuietWeight), MinShare, 1 - MinShare);
        }
    }

    /// <summary>The most that a failure weighs, unless <see cref="UnlistedProbability"/> covers it.</summary>
    public double MaxFailureWeight =>
        Cuts?.SumOverCuts ?? Math.Max(Quiet > 0 ? QuietWeight / (1 - EventShare) : 0, Happening > 0 ? EventWeight / EventShare : 0);

    /// <summary>The probability of the failures that the samples may never show.</summary>
    public double UnlistedProbability => Cuts?.Dropped ?? Quiet * Links.UnlistedProbability;

    /// <inheritdoc cref="SamplingTilts.Unchecked"/>
    public bool Unchecked => Links.Unchecked;

    private double QuietWeight => Quiet * Links.MaxFailureWeight;

    private double EventWeight => Happening * ImposedEventMixture.MaxWeight;

    /// <summary>The tilts of an envelope without events.</summary>
    public static BandTilts Of(SamplingTilts links) => Nothing with { Links = links, Quiet = 1 };
}
