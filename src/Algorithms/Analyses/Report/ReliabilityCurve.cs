namespace Flowrel.Analyses;

/// <summary>The reliability at a range of demands, and the one of them that a report leads with.</summary>
/// <param name="Levels">By ascending demand. They include the lead.</param>
/// <param name="IsLeadChosen">Whether the lead was chosen by its reliability, since no single demand was given.</param>
/// <param name="ExpectedFlow">The mean of the maximum flow, if the reliability at every level was found.</param>
/// <param name="Methods">The methods that found the reliabilities, in the order of their first use.</param>
internal sealed record ReliabilityCurve(
    ReliabilityLevel[] Levels, ReliabilityLevel Lead, bool IsLeadChosen, MeanFlow? ExpectedFlow, string[] Methods)
{
    /// <summary>A chosen lead is the highest level that is at least this reliable.</summary>
    private const double TargetReliability = 0.95;

    /// <summary>A reliability that misses the target by rounding alone still meets it.</summary>
    private const double RoundingTolerance = 1e-14;

    /// <summary>The scale of the load at each level's demand, or null if the sinks' limits are the same at all levels.</summary>
    public IReadOnlyDictionary<Demand, decimal>? Scales { get; init; }

    /// <summary>Whether a level is reliable enough to be chosen as the lead. Bounds must prove it.</summary>
    public static bool MeetsTarget(ReliabilityLevel level) =>
        (level.Basis == Basis.Bounds ? level.Lower : level.Reliability) >= TargetReliability - RoundingTolerance;

    /// <summary>Whether it is proven that a level meets the target, or that it does not.</summary>
    public static bool IsSettled(ReliabilityLevel level) =>
        level.Exact || (level.Basis == Basis.Bounds && (level.Lower >= TargetReliability || level.Upper < TargetReliability));

    /// <summary>Whether a level's Q is exact, or more than twice its standard error or half gap. A tiny Q often is not.</summary>
    public static bool IsResolved(ReliabilityLevel level) => level.Exact || level.StandardError < level.Unreliability / 2;

    /// <summary>Whether the samples or the bounds show no more of a level than that its Q is small.</summary>
    public static bool IsTooSmallToEstimate(ReliabilityLevel level) => !IsResolved(level) && level.Reliability >= TargetReliability;
}
