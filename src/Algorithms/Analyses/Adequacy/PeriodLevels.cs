using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The periods of an adequacy request, grouped into levels at which the loads and capacities are the same.</summary>
/// <remarks>
/// A request without a series has one period. Levels are sorted by their columns and then by their load. A level is kept as the number of
/// one of its periods, so a long series is not held twice.
/// </remarks>
internal sealed class PeriodLevels
{
    private static readonly LoadSeries OnePeriod = new() { Scales = [1] };

    private readonly SeriesColumn[] columns;
    private readonly int[] periodOfLevel;

    /// <summary>The sum of the limits of the sinks that have no column.</summary>
    private readonly decimal otherLimits;

    /// <param name="network">It is not yet scaled.</param>
    /// <param name="demand">That of the request or the network, if either has one. It is not yet scaled.</param>
    public PeriodLevels(Network network, decimal? demand, decimal scale, LoadSeries? series)
    {
        Network = network;
        Scale = scale;
        Series = series ?? OnePeriod;
        columns = [.. Series.Sinks, .. Series.Components];
        HashSet<string> named = [.. Series.Sinks.Select(column => column.Id)];
        foreach (Terminal sink in network.Sinks)
            otherLimits += named.Contains(sink.Node) ? 0 : sink.Limit ?? 0;
        FollowsLimits = DemandFollowsLimits(network, demand, series);
        LimitsFollowLoad = FollowsLimits || Series.Demands is null || demand > 0;
        BaseDemand = FollowsLimits ? null : (LimitsFollowLoad ? demand : 1);
        decimal reference = Series.Demands is null ? 1 : BaseDemand ?? otherLimits;
        ReferenceLoad = reference > 0 ? reference : 1;

        int[] periods = Arrays.Range(Series.Count);
        Array.Sort(periods, Compare);
        LevelOfPeriod = new int[periods.Length];
        int count = 0;
        foreach (int period in periods)
        {
            if (count == 0 || Compare(periods[count - 1], period) != 0)
                periods[count++] = period;
            LevelOfPeriod[period] = count - 1;
        }
        periodOfLevel = periods[..count];
        Hours = new double[count];
        var hours = new decimal[count];
        for (int period = 0; period < LevelOfPeriod.Length; period++)
            hours[LevelOfPeriod[period]] += HoursOfPeriod(period);
        for (int level = 0; level < count; level++)
        {
            Hours[level] = (double)hours[level];
            TotalHours += hours[level];
        }
    }

    public Network Network { get; }

    /// <summary>The request's factor on the demand and on every limit.</summary>
    public decimal Scale { get; }

    public LoadSeries Series { get; }

    /// <summary>Whether the request has a series.</summary>
    public bool IsSeries => !ReferenceEquals(Series, OnePeriod);

    /// <summary>Whether the demand is the sum of the sinks' limits, and stays so where a series changes those.</summary>
    public bool FollowsLimits { get; }

    /// <summary>False only where a series gives demands and there is no other demand for the limits to keep in proportion to.</summary>
    public bool LimitsFollowLoad { get; }

    /// <summary>The <see cref="LoadModel.Demand"/>.</summary>
    public decimal? BaseDemand { get; }

    /// <summary>The <see cref="LoadModel.ReferenceLoad"/>.</summary>
    public decimal ReferenceLoad { get; }

    /// <summary>The number of levels.</summary>
    public int Count => periodOfLevel.Length;

    public int[] LevelOfPeriod { get; }

    /// <summary>For each level, the hours of all its periods.</summary>
    public double[] Hours { get; }

    public decimal TotalHours { get; }

    public LoadLevel this[int level]
    {
        get
        {
            int period = periodOfLevel[level];
            decimal[] values = Array.ConvertAll(columns, column => column.Values[period]);
            if (!FollowsLimits || Series.Demands is null)
                return new(LoadOf(period), Excess: 0, values);
            // The sinks without a column share what the others leave of the demand.
            decimal rest = Series.Demands[period] - ColumnLimits(period);
            return rest > 0 && otherLimits > 0 ? new(rest, Excess: 0, values) : new(Load: 0, rest, values);
        }
    }

    /// <summary>Whether every sink has a limit, and the demand is their sum or is not given.</summary>
    public static bool DemandFollowsLimits(Network network, decimal? demand, LoadSeries? series)
    {
        HashSet<string> named = [.. (series?.Sinks ?? []).Select(column => column.Id)];
        decimal? sum = 0;
        foreach (Terminal sink in network.Sinks)
        {
            if (sink.Limit is null && !named.Contains(sink.Node))
                return false;
            sum += sink.Limit;
        }
        return network.Commodities.Count == 0 && (demand is null || demand == sum);
    }

    public decimal HoursOfPeriod(int period) => Series.Hours?[period] ?? 1;

    /// <summary>The whole demand at a level of a network without commodities.</summary>
    public decimal DemandAt(int level)
    {
        int period = periodOfLevel[level];
        if (Series.Demands is { } demands)
            return Scale * demands[period];
        return Scale * (BaseDemand is { } demand ? demand * LoadOf(period) : (otherLimits * LoadOf(period)) + ColumnLimits(period));
    }

    /// <summary>The demand at each level.</summary>
    public double[] Demands() => Arrays.Create(Count, level => (double)DemandAt(level));

    /// <summary>A demand that no level exceeds, even with every sink at its highest limit of any period.</summary>
    public decimal EnvelopeDemand()
    {
        decimal highest = 0;
        for (int level = 0; level < Count; level++)
            highest = Math.Max(highest, DemandAt(level));
        // The demand has three parts that may each peak at another time: the sinks with columns, the others, and an excess.
        return Series.Sinks.Count == 0 ? highest : (2 * highest) + (Scale * Series.Sinks.Sum(column => column.Values.Max()));
    }

    /// <summary>The sum of the full capacities of the components that have a column.</summary>
    public decimal VaryingCapacityAt(int level)
    {
        decimal sum = 0;
        for (int column = Series.Sinks.Count; column < columns.Length; column++)
            sum += columns[column].Values[periodOfLevel[level]];
        return sum;
    }

    /// <summary>Whether two levels differ in nothing but their load.</summary>
    public bool HaveSameColumns(int a, int b) => CompareColumns(periodOfLevel[a], periodOfLevel[b]) == 0;

    private decimal LoadOf(int period) => (Series.Scales ?? Series.Demands)?[period] ?? 1;

    private decimal ColumnLimits(int period)
    {
        decimal sum = 0;
        for (int column = 0; column < Series.Sinks.Count; column++)
            sum += columns[column].Values[period];
        return sum;
    }

    private int Compare(int a, int b) => CompareColumns(a, b) is not 0 and var order ? order : LoadOf(a).CompareTo(LoadOf(b));

    private int CompareColumns(int a, int b)
    {
        foreach (SeriesColumn column in columns)
        {
            if (column.Values[a] != column.Values[b])
                return column.Values[a].CompareTo(column.Values[b]);
        }
        return 0;
    }
}
