using Flowrel.Execution;
using Flowrel.Methods.Cuts;
using Flowrel.Methods.Paths;

namespace Flowrel.Methods.Unions;

/// <summary>The vectors whose union a method is to evaluate.</summary>
/// <param name="FromCuts">Whether they are the d-MCs rather than the d-MPs.</param>
/// <param name="Search">The method that finds them, or null to leave that choice open.</param>
internal sealed record VectorChoice(bool FromCuts = false, string? Search = null)
{
    /// <summary>The table from which <see cref="Search"/> is chosen.</summary>
    public MethodTable Searches => FromCuts ? CutMethods.Table : PathMethods.Table;
}
