using Flowrel.Numerics;

namespace Flowrel.Methods.Refining;

/// <summary>A method that proves ever tighter bounds at one level.</summary>
internal abstract class Prover(LevelState level) : Refinement
{
    private const double Growth = 3;

    /// <summary>Days of work. A method whose steps have been granted this and still return has run into some other limit.</summary>
    private const double MostEffort = 1e14;

    /// <summary>What this method alone has proven.</summary>
    public ReliabilityBounds Own { get; private set; } = ReliabilityBounds.Unknown;

    /// <summary>Whether it has given the exact value but for rounding.</summary>
    public virtual bool IsExact => false;

    public override bool IsDone => IsExact || Limit is not null;

    protected LevelState Level => level;

    /// <summary>Less than some passes over the whole network would find nothing in it.</summary>
    protected static double FirstEffort(LevelState level, double least) => Math.Max(least, 200.0 * level.Problem.Links.Length);

    /// <summary>The effort for the step after one that had so much.</summary>
    protected double Raise(double effort)
    {
        if (effort > MostEffort)
            Limit = "this method can prove no more about the network. Try another --method, or `flowrel estimate`.";
        return Growth * effort;
    }

    protected void Prove(ReliabilityBounds bracket) => level.Prove(Own = Own.Intersect(bracket));
}
