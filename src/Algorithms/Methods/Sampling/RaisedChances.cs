using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>How samplers make rare events, outcomes and hits likely.</summary>
internal static class RaisedChances
{
    /// <summary>On average, so many rare events happen in a tempered sample, and so many raised hits of an outcome are dealt.</summary>
    private const double RaisedCount = 2.5;

    /// <summary>No probability is raised past this, so that the samples without the event or the hit stay common too.</summary>
    private const double MaxRaised = 0.5;

    /// <summary>The least probability of an event that has a share of the effort.</summary>
    public static double FloorOfEvent(double share) => Math.Min(MaxRaised, RaisedCount * share);

    /// <summary>The least chance of the hits of one outcome.</summary>
    public static double FloorOfHits(List<PlacedHit> hits) =>
        Math.Min(MaxRaised, RaisedCount / hits.Count(placed => placed.Hit.Chance < MaxRaised));

    /// <summary>The shares of an event's possible outcomes, halfway to equal ones.</summary>
    public static double[] OfOutcomes(double[] shares)
    {
        double equal = 1.0 / shares.Count(share => share > 0);
        return Array.ConvertAll(shares, share => share > 0 ? (share + equal) / 2 : 0);
    }
}
