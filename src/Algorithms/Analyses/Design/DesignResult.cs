using Flowrel.Numerics;

namespace Flowrel;

/// <summary>Which options to buy.</summary>
public sealed record DesignResult : Result
{
    /// <summary>What the network is asked to carry.</summary>
    public required Demand Demand { get; init; }

    /// <summary>The name of the chosen option for each component that gets one, by its id.</summary>
    public required IReadOnlyDictionary<string, string> Choices { get; init; }

    /// <summary>The price of each chosen option, by its component's id.</summary>
    public required IReadOnlyDictionary<string, decimal> Prices { get; init; }

    /// <summary>What they cost together.</summary>
    public required decimal Price { get; init; }

    /// <summary>What the reliabilities rest on.</summary>
    public Basis Basis { get => field.Or(Basis.Exact); init; }

    /// <summary>The exact reliability R with them.</summary>
    public required double Reliability { get; init; }

    /// <summary>The exact unreliability Q with them.</summary>
    public required double Unreliability { get; init; }

    /// <summary>Whether it is proven that no choice is better. If not, time ran out, and this is the best that was found.</summary>
    public required bool Optimal { get; init; }

    /// <summary>The reliability with no option.</summary>
    public required double BaseReliability { get; init; }

    /// <summary>The unreliability with no option.</summary>
    public required double BaseUnreliability { get; init; }
}
