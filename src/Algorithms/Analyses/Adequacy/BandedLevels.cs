using Flowrel.Execution;
using Flowrel.Methods.Losses;

namespace Flowrel.Analyses;

/// <summary>The levels of a plain network in the bands that are sampled, with what is known of each band.</summary>
internal sealed class BandedLevels
{
    /// <summary>Levels that differ only in their load are kept together, unless they form more chains than this.</summary>
    private const int MaxChains = 12;

    private readonly PeriodLevels levels;
    private readonly double[] demands;
    private readonly Dictionary<int[], Part> parts = [];

    /// <param name="known">An answer for each level.</param>
    /// <param name="isWanted">Whether a level is to be sampled.</param>
    public BandedLevels(PeriodLevels levels, AdequacyAnswer[] known, Predicate<int> isWanted, LoadBands bands, Session session)
    {
        this.levels = levels;
        demands = levels.Demands();
        Known = [.. known];
        Bands = bands;
        int[] wanted = Array.FindAll(Arrays.Range(levels.Count), isWanted);
        List<int[]>? chains = Chains(wanted);
        bands.Start(chains ?? [Ranked(wanted)], some => new(
            Array.ConvertAll(some, level => levels[level]),
            Array.ConvertAll(some, level => levels.Hours[level]),
            Array.ConvertAll(some, level => demands[level]),
            IsChain: chains is not null), session);
        foreach (int level in bands.NeverShort)
            Known[level] = Known[level].Within(0, 0);
        Rest = Sum([.. Arrays.Range(levels.Count).Except(bands.All.SelectMany(band => band.Positions))]);
    }

    public LoadBands Bands { get; }

    /// <summary>The answer at each level, apart from these samples.</summary>
    public AdequacyAnswer[] Known { get; }

    /// <summary>The levels that are in no band.</summary>
    public Part Rest { get; }

    public Part PartOf(LoadBand band)
    {
        if (!parts.TryGetValue(band.Positions, out Part? part))
        {
            part = Sum(band.Positions);
            parts[band.Positions] = part;
        }
        return part;
    }

    private Part Sum(int[] some)
    {
        double[] hours = Array.ConvertAll(some, level => levels.Hours[level]);
        double[] loads = Array.ConvertAll(some, level => demands[level]);
        double energy = some.Sum(level => levels.Hours[level] * demands[level]);
        AdequacyAnswer mean = AdequacyAnswer.MeanOf(Array.ConvertAll(some, level => Known[level]), hours, loads);
        return new(mean, hours.Sum(), energy > 0 ? energy / hours.Sum() : 0);
    }

    /// <summary>The levels in chains of rising load, or null if they do not form a few.</summary>
    private List<int[]>? Chains(int[] wanted)
    {
        List<int[]> chains = [];
        for (int first = 0, end = 1; first < wanted.Length; end++)
        {
            if (levels[wanted[end - 1]].Excess != 0 || chains.Count == MaxChains)
                return null;
            if (end < wanted.Length && levels.HaveSameColumns(wanted[first], wanted[end]))
                continue;
            chains.Add(wanted[first..end]);
            first = end;
        }
        return chains;
    }

    /// <summary>The levels by their proven LOLP and, where that is the same, by their load less the capacities that vary.</summary>
    private int[] Ranked(int[] wanted) =>
        [.. wanted.OrderBy(level => Known[level].Lolp.Upper).ThenBy(level => demands[level] - (double)levels.VaryingCapacityAt(level))];

    /// <summary>Some levels together.</summary>
    /// <param name="Demand">Their mean demand over the hours.</param>
    internal sealed record Part(AdequacyAnswer Known, double Hours, double Demand);
}
