using System.Globalization;

namespace Flowrel.Analyses;

/// <summary>Explains a <c>--demand</c> that differs from the sum of the sinks' limits, since it is easily taken for a scale.</summary>
internal static class DemandNote
{
    /// <summary>The note, or null unless every sink has a limit and the request names a demand other than their sum.</summary>
    /// <param name="network">As it was read, without the request's overrides.</param>
    public static string? For(Network network, Request request)
    {
        if (request.Demands is not { Count: > 0 } demands || network.Commodities.Count > 1)
            return null;
        Commodity? commodity = network.Commodities.Count == 1 ? network.Commodities[0] : null;
        if (LoadScaling.SumOfLimits(network.Terminals(commodity).Sinks) is not { } sum || sum == 0)
            return null;
        decimal[] others = [.. demands.Where(demand => demand != sum && demand > 0)];
        if (others.Length == 0)
            return null;

        Demand first = Demand.Of(others[0]);
        string meaning = others[0] < sum
            ? $"asks only whether {first} of that can be served, at whichever sinks"
            : "asks for more than they take, which is never carried";
        string wholeLoad = (commodity?.Demand ?? network.Demand) == sum ? "" : $"--demand {Demand.Of(sum)} ";
        string scale = ((double)others[0] / (double)sum * (double)(request.Scale ?? 1))
            .ToString($"G{LoadScaling.SuggestedDigits}", CultureInfo.InvariantCulture);
        return $"the sinks' limits sum to {Demand.Of(sum)}{(request.Scale is null ? "" : " before --scale")}. "
            + $"--demand {first} leaves them as they are, so it {meaning}. "
            + $"To change every sink's load in proportion, give {wholeLoad}--scale {scale} instead.";
    }
}
