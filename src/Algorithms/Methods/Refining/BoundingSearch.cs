using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Refining;

/// <summary>A search that proves nothing until it ends, so its progress shows the bounds of earlier rounds.</summary>
internal abstract record BoundingSearch : Search
{
    /// <summary>What earlier rounds have proven.</summary>
    [WireName("known")]
    public ReliabilityBounds Known { get; init; } = ReliabilityBounds.Unknown;

    public override (double Lower, double Upper)? BoundsSoFar(Tally tally) => (Known.WorksLow, Known.WorksHigh);
}
