namespace Flowrel.Methods.Pruning;

/// <summary>What one pass of the <see cref="PrunedSweep"/> found.</summary>
/// <param name="Fails">The mass that was seen to fail.</param>
/// <param name="Works">The rest, summed on its own. It includes the failures that were hidden.</param>
/// <param name="Forgotten">The doubt from the entries that the pass forgot.</param>
/// <param name="Dropped">The doubt from what the backward pass dropped.</param>
/// <param name="Steps">The work of the pass, without that of the backward pass.</param>
internal sealed record PrunedPass(double Threshold, double Fails, double Works, double Forgotten, double Dropped, long Tables, double Steps)
{
    /// <summary>An upper bound on the probability of the hidden failures.</summary>
    public double Doubt => Forgotten + Dropped;
}
