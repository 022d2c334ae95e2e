using Flowrel.Analyses;
using Flowrel.Execution;

namespace Flowrel;

/// <summary>Asks how likely the network is to carry each demand. Only the method <c>auto</c> may answer with an estimate.</summary>
/// <remarks>Under <c>auto</c>, <see cref="Request.Time"/> is 60 seconds unless it is given.</remarks>
public sealed record ReliabilityRequest : Request<ReliabilityResult>
{
    /// <summary>For a method that evaluates a union: <c>paths</c> (the default) for d-MPs, or <c>cuts</c> for d-MCs.</summary>
    public string? From { get; init; }

    /// <summary>For a method that evaluates a union: the method that finds the vectors.</summary>
    public string? Search { get; init; }

    /// <summary>Fixes the samples, should <c>auto</c> have to estimate.</summary>
    public long? Seed { get; init; }

    /// <summary>The papers' methods see the commodities as they were given, so that their counts can be compared.</summary>
    internal override bool PoolsCommodities =>
        (Method is null or MethodTable<ReliabilityMethod>.Auto or MethodPlan.Frontier) && UnionMethods.Asked(this) is null;

    internal override void Check(Network network)
    {
        base.Check(network);
        if (ReliabilityMethods.Table.Chosen(Method) == MethodPlan.Frontier)
            RequirePlain(network, MethodPlan.Frontier, instead: MethodPlan.Diagram);
        UnionMethods.Check(network, this);
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override ReliabilityResult Answer(Network network, Session session)
    {
        var prepared = PreparedNetwork.For(network, this);
        var levels = DemandLevels.For(prepared, this);
        return ReliabilityMethods.Table.Chosen(Method) is { } method
            ? ReliabilityMethods.Exactly(method, prepared, levels, this, session)
            : new AutoReliability(prepared, levels, this, session).Answer();
    }
}
