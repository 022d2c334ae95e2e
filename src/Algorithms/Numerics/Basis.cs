using System.Diagnostics.CodeAnalysis;

namespace Flowrel;

/// <summary>What a value rests on, from the surest to the least sure.</summary>
/// <remarks>No member is 0. A result that was stored without its basis is read with 0, and then derives it from its other fields.</remarks>
[SuppressMessage("Design", "CA1008", Justification = "No result ever gives 0, so callers need no name for it.")]
public enum Basis
{
    /// <summary>It is exact but for rounding. Proven bounds within 1e-12 of the smaller of R and Q count as exact.</summary>
    Exact = 1,

    /// <summary>It is the middle of proven bounds.</summary>
    Bounds = 2,

    /// <summary>It is an estimate from samples.</summary>
    Samples = 3,
}
