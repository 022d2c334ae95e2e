using Flowrel.Methods.Refining;

namespace Flowrel.Methods.Sampling;

/// <summary>A method that estimates the reliability at one level by sampling, more closely with each round.</summary>
internal abstract class Estimator(LevelSamples levelSamples) : Refinement
{
    /// <summary>What progress reports call a round of samples.</summary>
    protected const string Stage = "sampling";

    /// <summary>A round aims this far past the goal, since the error that it goes by is itself an estimate.</summary>
    private const double Overshoot = 1.05;

    /// <summary>A round adds at least this share of the samples before it, so that the goal is not neared in many tiny rounds.</summary>
    private const double MinGrowth = 0.05;

    /// <summary>The largest round. A double still counts so many samples exactly, and their numbers cannot overflow.</summary>
    private const double MaxRoundSize = 1e15;

    /// <summary>The level, its goal and its count of samples, which this estimator may share with others.</summary>
    public LevelSamples Samples => levelSamples;

    public override bool IsDone => LimitMessage is not null || Samples.Left <= 0 || IsExact || GrowthNeeded <= 1;

    public override double Progress =>
        Math.Min(1, Math.Max(1 / GrowthNeeded, Samples.Drawn / (double)(Samples.Goal.Samples ?? long.MaxValue)));

    /// <summary>Whether nothing is left to sample.</summary>
    public virtual bool IsExact { get; protected set; }

    /// <summary>By what factor this estimator's samples must grow to reach the relative error; at most 1 once they have.</summary>
    public double GrowthNeeded => Samples.Goal.GrowthNeeded(Answer);

    /// <summary>The size of the next round: what the goal seems to need, but at most so many times the samples so far.</summary>
    protected long NextRoundSize(double samples, double maxGrowth)
    {
        double growth = Overshoot * Math.Min(GrowthNeeded, Samples.EnoughGrowth);
        double wanted = samples == 0 ? Samples.Pilot : samples * Math.Min(maxGrowth, Math.Max(MinGrowth, growth - 1));
        return (long)Math.Min(Math.Min(Math.Ceiling(wanted), Samples.Left), MaxRoundSize);
    }
}
