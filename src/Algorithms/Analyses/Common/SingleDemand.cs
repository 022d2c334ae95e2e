namespace Flowrel.Analyses;

/// <summary>Checks and finds the demand of an analysis that takes just one.</summary>
internal static class SingleDemand
{
    /// <param name="analysis">The name of its command, for the message.</param>
    public static void Check(string analysis, Network network, Request request)
    {
        int count = request.Demands?.Distinct().Count() ?? 0;
        if (count > 1)
            throw new InputException($"--demand names {count} levels, and {analysis} takes one. Run it once for each.");
        if (!DemandLevels.AreNamed(network, request))
            throw new InputException($"{analysis} needs a demand, and the network has none. Give one with --demand.");
    }

    public static Demand Of(PreparedNetwork prepared, Request request) => DemandLevels.For(prepared, request).Demands[0];
}
