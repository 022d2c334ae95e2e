using Flowrel.Numerics;

namespace Flowrel.Methods.Refining;

/// <summary>A method that proves ever tighter bounds at one demand.</summary>
internal abstract class Prover(LevelState level) : Refinement
{
    /// <summary>Each step starts afresh with this many times the effort, so all earlier steps together cost half of the last.</summary>
    private const double Growth = 3;

    /// <summary>Days of work. A method that is allowed this much and still returns is held back by something other than effort.</summary>
    private const double MaxEffort = 1e14;

    /// <summary>A first step must afford several passes over the whole network, or it would find nothing.</summary>
    private const double FirstStepsPerLink = 200;

    /// <summary>What this method alone has proven.</summary>
    public ReliabilityBounds OwnBounds { get; private set; } = ReliabilityBounds.Unknown;

    /// <summary>Whether it has found the exact value, so that only rounding keeps its bounds apart.</summary>
    public virtual bool IsExact => false;

    public override ReliabilityAnswer Answer => ReliabilityAnswer.Between(OwnBounds, IsExact);

    public override bool IsDone => IsExact || LimitMessage is not null;

    protected LevelState Level => level;

    /// <summary>The effort of a first step, which is more than the least on a large network.</summary>
    protected static double FirstEffort(LevelState level, double least) => Math.Max(least, FirstStepsPerLink * level.Problem.Links.Length);

    /// <summary>The effort for the step after one that had so much.</summary>
    protected double NextEffort(double effort)
    {
        if (effort > MaxEffort)
            LimitMessage = "this method can prove no more about the network. Try another --method, or `flowrel estimate`.";
        return Growth * effort;
    }

    /// <summary>Adds bounds to those of this method and of its level.</summary>
    protected void Prove(ReliabilityBounds bounds)
    {
        OwnBounds = OwnBounds.Intersect(bounds);
        level.Prove(OwnBounds);
    }
}
