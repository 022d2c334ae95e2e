namespace Flowrel;

/// <summary>How often and by how much a demand goes unmet: in a whole network, in one period, or at one sink.</summary>
/// <remarks>
/// Only a total over a series has LOLE and EUE. Its other measures are then means over the hours, and the share that is served is that of
/// the energy. The bounds of an exact value are the value itself.
/// </remarks>
public interface IAdequacyMeasures
{
    /// <summary>What the measures rest on.</summary>
    Basis Basis { get; }

    /// <summary>The loss-of-load probability: that the demand is not carried.</summary>
    double Lolp { get; }

    /// <summary>A proven lower bound on <see cref="Lolp"/>.</summary>
    double LolpLower { get; }

    /// <summary>A proven upper bound on <see cref="Lolp"/>.</summary>
    double LolpUpper { get; }

    /// <summary>The standard error of <see cref="Lolp"/>, if it was sampled.</summary>
    double? LolpError { get; }

    /// <summary>The mean of what is not delivered.</summary>
    double Shortfall { get; }

    /// <summary>A proven lower bound on <see cref="Shortfall"/>.</summary>
    double ShortfallLower { get; }

    /// <summary>A proven upper bound on <see cref="Shortfall"/>.</summary>
    double ShortfallUpper { get; }

    /// <summary>The standard error of <see cref="Shortfall"/>, if it was sampled.</summary>
    double? ShortfallError { get; }

    /// <summary>The mean share of the demand that is delivered.</summary>
    double Served { get; }

    /// <summary>A proven lower bound on <see cref="Served"/>.</summary>
    double ServedLower { get; }

    /// <summary>A proven upper bound on <see cref="Served"/>.</summary>
    double ServedUpper { get; }

    /// <summary>The standard error of <see cref="Served"/>, if it was sampled.</summary>
    double? ServedError { get; }

    /// <summary>The loss-of-load expectation: the sum over the periods of hours times LOLP.</summary>
    double? Lole { get; }

    /// <summary>A proven lower bound on <see cref="Lole"/>.</summary>
    double? LoleLower { get; }

    /// <summary>A proven upper bound on <see cref="Lole"/>.</summary>
    double? LoleUpper { get; }

    /// <summary>The standard error of <see cref="Lole"/>, if it was sampled.</summary>
    double? LoleError { get; }

    /// <summary>The expected unserved energy: the sum over the periods of hours times mean shortfall.</summary>
    double? Eue { get; }

    /// <summary>A proven lower bound on <see cref="Eue"/>.</summary>
    double? EueLower { get; }

    /// <summary>A proven upper bound on <see cref="Eue"/>.</summary>
    double? EueUpper { get; }

    /// <summary>The standard error of <see cref="Eue"/>, if it was sampled.</summary>
    double? EueError { get; }

    /// <summary>Whether a standard error assumes that the cuts which the sampler did not list add little.</summary>
    bool Unchecked { get; }
}
