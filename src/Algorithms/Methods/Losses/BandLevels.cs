using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Levels of a series that are alike, and are judged on the same samples.</summary>
/// <param name="Hours">How long each lasts.</param>
/// <param name="Demands">The demand of each.</param>
/// <param name="IsChain">Whether they differ only in their load, which rises from each to the next.</param>
internal sealed record BandLevels(
    [property: WireName("levels")] LoadLevel[] Levels,
    [property: WireName("hours")] double[] Hours,
    [property: WireName("demands")] double[] Demands,
    [property: WireName("isChain")] bool IsChain)
{
    public BandLevels Slice(Range range) => new(Levels[range], Hours[range], Demands[range], IsChain);
}

/// <summary>What each level of a band counts for in the band's means, and how likely a sample is to pick it.</summary>
internal sealed class LevelWeights
{
    public LevelWeights(BandLevels band)
    {
        int count = band.Levels.Length;
        OfHours = Shares(band.Hours);
        OfEnergy = Shares(Arrays.Create(count, level => band.Hours[level] * band.Demands[level]));
        // Even a level with no hours is picked now and then, since its periods are shown.
        Picks = Shares(Arrays.Create(count, level => OfHours[level] + OfEnergy[level] + (1.0 / count)));
        for (int level = 0; level < count; level++)
            LargestOverPick = Math.Max(LargestOverPick, Math.Max(OfHours[level], OfEnergy[level]) / Picks[level]);
    }

    public double[] OfHours { get; }

    public double[] OfEnergy { get; }

    public double[] Picks { get; }

    /// <summary>The most that a level which was picked counts for.</summary>
    public double LargestOverPick { get; }

    private static double[] Shares(double[] amounts)
    {
        double sum = amounts.Sum();
        return Array.ConvertAll(amounts, amount => sum > 0 ? amount / sum : 0);
    }
}
