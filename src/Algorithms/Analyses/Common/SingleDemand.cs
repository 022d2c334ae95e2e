namespace Flowrel.Analyses;

/// <summary>For the analyses that ask about a single demand.</summary>
internal static class SingleDemand
{
    public static void Check(string analysis, Network network, Request request)
    {
        if (request.Demands?.Distinct().Count() is > 1 and var count)
            throw new InputException($"--demand names {count} levels, and {analysis} takes one. Run it once for each.");
        if (!DemandLevels.AreNamed(network, request))
            throw new InputException($"{analysis} needs a demand, and the network has none. Give one with --demand.");
    }

    public static Demand Of(PreparedNetwork prepared, Request request) => DemandLevels.For(prepared, request).Demands[0];
}
