using Flowrel.Analyses;
using Flowrel.Execution;
using static System.FormattableString;

namespace Flowrel;

/// <summary>Asks for the most that the network carries with at least a given reliability.</summary>
/// <remarks>
/// Where the demand is all that the sinks take, or with commodities, it looks for the largest scale of that load. Elsewhere it looks for
/// the largest demand, and the network's own plays no part. <see cref="Request.Time"/> is 60 seconds unless it is given. When time runs
/// out or it is cancelled, it returns what it has.
/// </remarks>
public sealed record GuaranteeRequest : Request<GuaranteeResult>
{
    /// <summary>The least reliability, above 0 and at most 1. It must be given.</summary>
    public decimal? Target { get; init; }

    /// <summary>Stop when the smaller of R and Q at the answer is proven to this many digits, from 1 to 15.</summary>
    public int? Digits { get; init; }

    /// <summary>Fixes the samples, should <c>auto</c> have to estimate.</summary>
    public long? Seed { get; init; }

    internal override bool PoolsCommodities => true;

    internal override MethodTable Methods => BoundsRefinement.Methods;

    internal override void Check(Network network)
    {
        if (Target is null)
            throw new InputException("guarantee needs the reliability to keep. Give it with --target, such as 0.9999.");
        if (Target == 0)
            throw new InputException("--target is 0, which every demand meets. Give a reliability above 0, such as 0.9999.");
        if (Target is < 0 or > 1)
            throw new InputException(Invariant($"--target is {Target}. Give a reliability above 0 and at most 1, such as 0.9999."));
        if (Demands is { Count: > 0 })
            throw new InputException("guarantee finds the demand, so it takes none. Leave out --demand.");
        if (Scale is not null && !DemandLevels.AreNamed(network, this) && network.Sinks.All(sink => sink.Limit is null))
            throw new InputException("--scale has nothing to multiply: guarantee finds the demand, and no sink has a limit. Leave it out.");
        base.Check(network);
        RequestedDigits.Check(Digits);
        if (Override(network).Commodities is { Count: > 0 } commodities && commodities.All(commodity => commodity.Demand == 0))
            throw new InputException("every commodity's demand is 0, so there is no load to scale. Give the demands with --commodities.");
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override GuaranteeResult Answer(Network network, Session session) =>
        new GuaranteeFinder(new LoadAxis(Override(network)), this, session).Answer();
}
