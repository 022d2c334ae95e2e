namespace Flowrel.Methods.Shortfall;

/// <summary>An amount of the two totals of a series: hours with a loss of load, and energy that is not served.</summary>
internal readonly record struct LossTotals(double Hours, double Energy)
{
    public static LossTotals operator +(LossTotals a, LossTotals b) => new(a.Hours + b.Hours, a.Energy + b.Energy);

    public static LossTotals operator *(double factor, LossTotals totals) => new(factor * totals.Hours, factor * totals.Energy);

    public static LossTotals Max(LossTotals a, LossTotals b) => new(Math.Max(a.Hours, b.Hours), Math.Max(a.Energy, b.Energy));

    public static LossTotals Min(LossTotals a, LossTotals b) => new(Math.Min(a.Hours, b.Hours), Math.Min(a.Energy, b.Energy));

    /// <summary>The larger of its two shares of other totals. Nothing is no share even of nothing.</summary>
    public double ShareOf(LossTotals whole) => Math.Max(Hours == 0 ? 0 : Hours / whole.Hours, Energy == 0 ? 0 : Energy / whole.Energy);
}

/// <summary>What is proven so far at every level of a series, and which levels have had a pass of their own.</summary>
internal sealed class SeriesBounds(RankedLevels levels)
{
    private readonly AdequacyBounds[] bounds = Arrays.Create(levels.Count, _ => AdequacyBounds.Unknown);
    private readonly Dictionary<int, PassCost> swept = [];

    public AdequacyBounds[] All => bounds;

    /// <summary>The levels that have been swept, in their order.</summary>
    public int[] Swept => Array.FindAll(Arrays.Range(bounds.Length), swept.ContainsKey);

    public LossTotals Lower => Sum(new(0, bounds.Length), LowerAt);

    public LossTotals Gap => GapOver(new(0, bounds.Length));

    public bool IsSwept(int level) => swept.ContainsKey(level);

    /// <summary>The doubts and the work of the last pass at a level that has been swept.</summary>
    public PassCost CostAt(int level) => swept[level];

    /// <summary>The lower bounds at a level, for one hour.</summary>
    public LossTotals LowerAt(int level) => new(bounds[level].Loss.FailsLow, levels.Demands[level] * bounds[level].ShareLow);

    /// <summary>The gaps at a level, for one hour. Rounding alone does not count.</summary>
    public LossTotals GapAt(int level) => bounds[level].IsExact
        ? default
        : new(bounds[level].Loss.FailsHigh - bounds[level].Loss.FailsLow, levels.Demands[level] * bounds[level].ShareGap);

    public LossTotals GapOver(LevelRange range) => Sum(range, GapAt);

    /// <summary>The part of the gap over an unswept range that would stay if its levels had passes like those on either side.</summary>
    public LossTotals DoubtOver(LevelRange range)
    {
        LossTotals below = range.First > 0 ? GapAt(range.First - 1) : default;
        LossTotals above = range.End < bounds.Length ? GapAt(range.End) : default;
        return Sum(range, level => LossTotals.Min(GapAt(level), 0.5 * (below + above)));
    }

    /// <summary>Takes a level's own pass.</summary>
    public void Add(int level, LevelPass pass)
    {
        Prove(level, pass.Bounds);
        swept[level] = pass.Cost;
    }

    /// <summary>Takes the pass at a level that is no better than any in a range, or at one that is no worse.</summary>
    /// <param name="demand">The demand of that level.</param>
    public void AddEnvelope(LevelRange range, AdequacyBounds envelope, double demand, bool isWorse)
    {
        for (int level = range.First; level < range.End; level++)
        {
            if (levels.Demands[level] == 0)
            {
                Prove(level, AdequacyBounds.None);
                continue;
            }
            AdequacyBounds rescaled = envelope.Rescaled(demand / levels.Demands[level]);
            Prove(level, isWorse ? rescaled.ForBetter() : rescaled.ForWorse());
        }
    }

    public void Prove(int level, AdequacyBounds proven) => bounds[level] = bounds[level].Intersect(proven);

    /// <summary>Passes lower bounds up each chain, upper bounds down it, and both along the chords of the shortfall.</summary>
    public void ShareAlongChains()
    {
        if (levels.Follows is not { } follows)
            return;
        for (int level = 1; level < bounds.Length; level++)
        {
            if (follows[level])
                Prove(level, bounds[level - 1].ForWorse());
        }
        for (int level = bounds.Length - 1; level > 0; level--)
        {
            if (follows[level])
                Prove(level - 1, bounds[level].ForBetter());
        }

        List<int> inChain = [];
        for (int level = 0; level < bounds.Length; level++)
        {
            if (IsSwept(level))
                inChain.Add(level);
            if (level + 1 < bounds.Length && follows[level + 1])
                continue;
            ConvexShortfall.Tighten([.. inChain], levels.Demands, bounds);
            inChain.Clear();
        }
    }

    /// <summary>The longest ranges of levels that have not been swept.</summary>
    public List<LevelRange> Unswept()
    {
        List<LevelRange> ranges = [];
        int first = 0;
        foreach (int level in (int[])[.. Swept, bounds.Length])
        {
            if (level > first)
                ranges.Add(new(first, level));
            first = level + 1;
        }
        return ranges;
    }

    /// <summary>For each of the <see cref="Swept"/> levels, its own hours and half of those up to the next on either side.</summary>
    public double[] HoursAround(int[] sweptLevels)
    {
        double[] hours = Array.ConvertAll(sweptLevels, level => levels.Hours[level]);
        for (int level = 0, next = 0; level < bounds.Length; level++)
        {
            if (next < sweptLevels.Length && sweptLevels[next] == level)
            {
                next++;
                continue;
            }
            if (next > 0)
                hours[next - 1] += levels.Hours[level] / 2;
            if (next < sweptLevels.Length)
                hours[next] += levels.Hours[level] / 2;
        }
        return hours;
    }

    private LossTotals Sum(LevelRange range, Func<int, LossTotals> perHour)
    {
        LossTotals sum = default;
        for (int level = range.First; level < range.End; level++)
            sum += levels.Hours[level] * perHour(level);
        return sum;
    }
}
