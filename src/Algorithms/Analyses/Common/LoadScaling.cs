using System.Globalization;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>Multiplies a network's load: its demand, its commodities' demands and the limits of all sinks.</summary>
/// <remarks>
/// Flow that divides freely is scaled exactly, or not at all, so a demand that is the sum of the limits stays their sum. Whole units
/// keep that equality too. The demands round up, the limits round down, and the units that the limits then lack go to the sinks that a
/// growing scale would reach first (Jefferson's apportionment). No limit ever falls as the scale rises, so where every sink must be
/// filled the reliability never rises with the scale. It could if every limit rounded up, since a sink might then go unserved.
/// </remarks>
internal static class LoadScaling
{
    /// <summary>A message suggests a scale with this many significant digits, which nearly every network can take.</summary>
    public const int SuggestedDigits = 6;

    /// <summary>The network with its load multiplied by a scale that is 0 or more.</summary>
    public static Network Apply(Network network, decimal scale)
    {
        if (scale == 1)
            return network;
        bool isWhole = TrafficScaling.IsWhole(network);
        try
        {
            return network with
            {
                Demand = network.Demand is { } demand ? Amount(demand, scale, isWhole) : null,
                Sinks = isWhole ? WholeSinks(network.Sinks, scale, SharedDemands(network)) : DivisibleSinks(network.Sinks, scale),
                Commodities = [.. network.Commodities.Select(Scaled)],
            };
        }
        catch (OverflowException)
        {
            throw TooLarge(scale);
        }

        Commodity Scaled(Commodity commodity) =>
            commodity with { Demand = Amount(commodity.Demand, scale, isWhole), Sinks = WholeSinks(commodity.Sinks, scale, []) };
    }

    /// <summary>A demand or a limit times a scale.</summary>
    /// <param name="isWhole">Whether flow moves in whole units, so that the product rounds up.</param>
    public static decimal Amount(decimal amount, decimal scale, bool isWhole)
    {
        try
        {
            return isWhole
                ? (decimal)Decimals.WholeProduct(amount, scale, roundUp: true)
                : Decimals.ExactProduct(amount, scale) ?? throw TooManyDigits(scale);
        }
        catch (OverflowException)
        {
            throw TooLarge(scale);
        }
    }

    /// <summary>All that some sinks take, or null if one has no limit or the sum is too large a number.</summary>
    public static decimal? SumOfLimits(IReadOnlyList<Terminal> sinks)
    {
        decimal sum = 0;
        foreach (Terminal sink in sinks)
        {
            if (sink.Limit is not { } limit || limit > decimal.MaxValue - sum)
                return null;
            sum += limit;
        }
        return sum;
    }

    /// <summary>The error for a scale that leaves the load and the capacities without a common unit that a problem can count in.</summary>
    public static InputException TooManyDigits(decimal scale)
    {
        string rounded = ((double)scale).ToString($"G{SuggestedDigits}", CultureInfo.InvariantCulture);
        bool helps = decimal.TryParse(rounded, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out decimal shorter)
            && shorter != scale;
        return new(Invariant($"--scale is {scale}. The scaled load and the capacities then need more than 18 digits to be exact. ")
            + (helps ? $"Round it, such as to {rounded}." : "Give a scale nearer to 1, or round the network's numbers."));
    }

    private static InputException TooLarge(decimal scale) =>
        new(Invariant($"--scale is {scale}. The scaled load is then too large a number. Give a smaller scale."));

    private static Terminal[] DivisibleSinks(IReadOnlyList<Terminal> sinks, decimal scale) =>
        [.. sinks.Select(sink => sink.Limit is { } limit ? sink with { Limit = Amount(limit, scale, isWhole: false) } : sink)];

    /// <summary>The demands that must fit into the network's own sinks at the same time.</summary>
    private static decimal[] SharedDemands(Network network) => network.Simultaneous
        ? [.. network.Commodities.Where(commodity => commodity.Sinks.Count == 0).Select(commodity => commodity.Demand)]
        : [];

    /// <summary>The sinks with whole limits, whose sum is the scaled sum of their old ones, rounded up.</summary>
    /// <param name="sharedDemands">They round up one by one. If they fitted into the sinks together, they still do.</param>
    private static Terminal[] WholeSinks(IReadOnlyList<Terminal> sinks, decimal scale, decimal[] sharedDemands)
    {
        decimal before = sinks.Sum(sink => Math.Floor(sink.Limit ?? 0));
        decimal total = Amount(before, scale, isWhole: true);
        if (sharedDemands.Sum() <= before)
            total = Math.Max(total, sharedDemands.Sum(demand => Amount(demand, scale, isWhole: true)));

        decimal[] limits = [.. sinks.Select(sink => (decimal)Decimals.WholeProduct(sink.Limit ?? 0, scale, roundUp: false))];
        var nextUnits = new PriorityQueue<int, (decimal Scale, int Position)>();
        for (int i = 0; i < sinks.Count; i++)
        {
            if (sinks[i].Limit > 0)
                QueueNextUnit(i);
        }
        for (decimal lacking = total - limits.Sum(); lacking > 0; lacking--)
        {
            int next = nextUnits.Dequeue();
            limits[next]++;
            QueueNextUnit(next);
        }
        return [.. sinks.Select((sink, i) => sink.Limit is null ? sink : sink with { Limit = limits[i] })];

        void QueueNextUnit(int sink) => nextUnits.Enqueue(sink, ((limits[sink] + 1) / sinks[sink].Limit!.Value, sink));
    }
}
