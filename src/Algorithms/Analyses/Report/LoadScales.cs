using System.Globalization;

namespace Flowrel.Analyses;

/// <summary>Picks the scales for a report's curve, on a network whose demand is all that its sinks take.</summary>
/// <remarks>
/// A curve by demand would mislead there: below the sum of the limits any sinks may be the ones that are served, and above it nothing is
/// ever carried. The scales run from half the report's own up to the first that the network cannot carry in its best state, or to twice
/// the report's own. If it cannot carry the report's own, they start from half of what it can.
/// </remarks>
internal static class LoadScales
{
    /// <summary>The most steps between the two ends. Each scale takes an analysis of its own.</summary>
    private const int MaxSteps = 12;

    /// <summary>So many halvings find the most that the best state carries to well within a step.</summary>
    private const int Halvings = 8;

    /// <summary>Whether every flow must fill all its sinks, so that a report goes by scale.</summary>
    /// <param name="network">As it was read, without the request's overrides.</param>
    public static bool Suit(Network network, Request request)
    {
        request = request with { Scale = null };
        network = request.Override(network);
        if (DemandLevels.Named(network, request) is not [{ Amounts: var amounts }] || amounts.All(amount => amount == 0))
            return false;
        var shared = network.Terminals().Zip(amounts, (ends, amount) => (ends.Sinks, Amount: amount)).GroupBy(flow => flow.Sinks);
        return shared.All(flows => LoadScaling.SumOfLimits(flows.Key) is { } sum
            && sum == (network.Simultaneous ? flows.Sum(flow => flow.Amount) : flows.Max(flow => flow.Amount)));
    }

    /// <summary>Round scales, ascending. Those that would need too many digits are left out.</summary>
    /// <param name="network">As it was read, without the request's overrides.</param>
    public static decimal[] For(Network network, Request request, CancellationToken cancellation)
    {
        double own = request.Scale > 0 ? (double)request.Scale : 1;
        double carried = 0, tooHigh = 2 * own;
        for (int i = 0; i < Halvings; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            double middle = (carried + tooHigh) / 2;
            if (MayCarry(network, request with { Scale = Rounded(middle) }) == true)
                carried = middle;
            else
                tooHigh = middle;
        }
        double low = Math.Min(own, tooHigh) / 2;
        double step = RoundNumbers.Step(tooHigh - low, MaxSteps);
        int first = (int)Math.Ceiling(low / step), last = (int)Math.Ceiling(tooHigh / step);
        IEnumerable<decimal> scales = Enumerable.Range(first, last - first + 1).Select(multiple => Rounded(multiple * step));
        return [.. scales.Where(scale => MayCarry(network, request with { Scale = scale }) is not null)];
    }

    /// <summary>A number to three significant digits, which keeps the scaled load short.</summary>
    private static decimal Rounded(double scale) =>
        decimal.Parse(scale.ToString("G3", CultureInfo.InvariantCulture), NumberStyles.Float, CultureInfo.InvariantCulture);

    /// <summary>
    /// Whether the best state carries the load. Where that takes a search, as with a budget, it is assumed. Null if no problem can hold
    /// the scaled numbers.
    /// </summary>
    private static bool? MayCarry(Network network, Request request)
    {
        try
        {
            var prepared = PreparedNetwork.For(network, request);
            long demand = prepared.At(SingleDemand.Of(prepared, request)).Demand;
            return !prepared.IsPlain || demand <= prepared.TopFlow;
        }
        catch (InputException)
        {
            return null;
        }
    }
}
