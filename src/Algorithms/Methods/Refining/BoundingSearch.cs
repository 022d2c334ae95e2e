using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Refining;

/// <summary>A search that proves nothing until it ends. Its progress shows what earlier rounds have.</summary>
internal abstract record BoundingSearch : Search
{
    [WireName("known")]
    public ReliabilityBounds Known { get; init; } = ReliabilityBounds.Unknown;

    public override (double Lower, double Upper)? BoundsSoFar(Tally tally) => (Known.WorksLow, Known.WorksHigh);
}
