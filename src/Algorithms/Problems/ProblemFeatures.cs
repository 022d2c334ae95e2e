namespace Flowrel.Problems;

/// <summary>The things in a problem that a maximum flow over independent links does not account for.</summary>
/// <remarks>
/// A method lists those that it can take in its row of a method table, and is refused for any other. So a new feature of the model
/// gets a flag here, and every method refuses it until its row says otherwise.
/// </remarks>
[Flags]
internal enum ProblemFeatures
{
    /// <summary>A plain problem without events, which works exactly when its maximum flow reaches the demand.</summary>
    None = 0,

    /// <summary>More than one commodity has a demand to meet.</summary>
    SeveralCommodities = 1,

    /// <summary>A unit of flow takes other than 1 of some link's capacity.</summary>
    Weights = 2,

    /// <summary>The cost of the flow is limited.</summary>
    Budget = 4,

    /// <summary>Flow moves in whole units, and those may leave fractions of capacity unused.</summary>
    WholeUnits = 8,

    /// <summary>All that a <see cref="Problems.Traffic"/> can hold and that a routing decides. A new feature is not part of it.</summary>
    Traffic = SeveralCommodities | Weights | Budget | WholeUnits,

    /// <summary>Events hit links, whose states are then not independent.</summary>
    Events = 16,
}

/// <summary>Finds the features of a network, and names them for people.</summary>
internal static class Features
{
    /// <summary>Every feature that a network declares. Preparing it may show that some of them make no difference.</summary>
    public static ProblemFeatures Declared(Network network)
    {
        var features = ProblemFeatures.None;
        if (network.Commodities.Count > 0)
            features |= ProblemFeatures.WholeUnits;
        if (network.Commodities.Count > 1)
            features |= ProblemFeatures.SeveralCommodities;
        if (network.Commodities.Any(commodity => commodity.Weight != 1) || network.Components().Any(component => component.IsWeighted))
            features |= ProblemFeatures.Weights | ProblemFeatures.WholeUnits;
        if (network.Budget is not null)
            features |= ProblemFeatures.Budget;
        if (network.Events.Count > 0)
            features |= ProblemFeatures.Events;
        return features;
    }

    /// <summary>The declared features that decide whether a vector carries the demand: all but events.</summary>
    public static ProblemFeatures OfTraffic(Network network) => Declared(network) & ProblemFeatures.Traffic;

    /// <summary>The features as the object of a sentence, such as "weights or a budget".</summary>
    public static string Describe(ProblemFeatures features)
    {
        // Whole units come with every commodity and weight, so they are worth naming only where they stand alone.
        if ((features & ProblemFeatures.Traffic) != ProblemFeatures.WholeUnits)
            features &= ~ProblemFeatures.WholeUnits;
        List<string> names = [];
        for (int flag = 1; flag <= (int)features; flag <<= 1)
        {
            if (features.HasFlag((ProblemFeatures)flag))
                names.Add(Name((ProblemFeatures)flag));
        }
        return names.Count == 1 ? names[0] : $"{string.Join(", ", names[..^1])} or {names[^1]}";
    }

    private static string Name(ProblemFeatures feature) => feature switch
    {
        ProblemFeatures.SeveralCommodities => "several commodities",
        ProblemFeatures.Weights => "weights",
        ProblemFeatures.Budget => "a budget",
        ProblemFeatures.WholeUnits => "whole units of flow on fractional capacities",
        ProblemFeatures.Events => "events",
        _ => $"the feature {feature}",
    };
}
