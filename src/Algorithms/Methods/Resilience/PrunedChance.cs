using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>The chance that a diagram gives at one time. An exact diagram has no doubt but that of unlisted cases.</summary>
/// <param name="Seen">The chance in which the hidden failures are taken to work.</param>
/// <param name="Doubt">The most probability that those failures have.</param>
/// <param name="Error">The largest relative error of both from rounding.</param>
internal readonly record struct PrunedChance(Chance Seen, double Doubt, double Error)
{
    /// <summary>The part of the doubt that is due to the cases which were not listed. No deeper diagram removes it.</summary>
    public double Unlisted { get; init; }

    public ReliabilityBounds Bounds => ReliabilityBounds.WithDoubt(Seen, Doubt, Error);

    /// <summary>The chance if all the doubt is failure. It is not held to 0 and 1, so that it is as smooth in time as the other.</summary>
    public Chance Worst => new(Seen.Works - Doubt, Seen.Fails + Doubt);

    /// <summary>The doubt as a share of what the smaller of R and Q is proven to be. It is infinite while that may be 0.</summary>
    public double DoubtShare => Doubt == 0 ? 0 : Doubt / Math.Max(0, Math.Min(Seen.Fails, Worst.Works));

    /// <summary>This or another chance at the same time, whichever has less doubt.</summary>
    public PrunedChance OrSurer(PrunedChance other) => other.Doubt < Doubt ? other : this;
}
