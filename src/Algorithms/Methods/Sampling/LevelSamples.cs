using Flowrel.Methods.Refining;

namespace Flowrel.Methods.Sampling;

/// <summary>The samples at one level: what is wanted of them, and how many all its estimators have drawn.</summary>
internal sealed class LevelSamples(LevelState level, SamplingGoal goal, long seed)
{
    /// <summary>A first round of this size shows some twenty failures where failure counts as common.</summary>
    private const long MaxPilot = 1000;

    /// <summary>A first round takes at most one in so many of the samples that were asked for.</summary>
    private const long SamplesPerPilotSample = 8;

    /// <summary>The most samples times links in a first round, so that a large network too has an estimate soon.</summary>
    private const long MaxPilotStates = 20_000_000;

    public LevelState Level => level;

    public SamplingGoal Goal => goal;

    public long Seed => seed;

    public long Drawn
    {
        get => Whole?.Drawn ?? field;
        set
        {
            if (Whole is null)
                field = value;
            else
                Whole.Drawn = value;
        }
    }

    /// <summary>For a part: a factor by which its samples need not grow further, since the whole then reaches its goal.</summary>
    public double EnoughGrowth { get; set; } = double.PositiveInfinity;

    /// <summary>How many more samples the goal allows.</summary>
    public long Left => Allowed - Drawn;

    /// <summary>The size of a first round, which leaves most of the samples for when more is known.</summary>
    public long Pilot =>
        Math.Clamp(Math.Min(Allowed / SamplesPerPilotSample, MaxPilotStates / (level.Problem.Links.Length + 1)), 1, MaxPilot);

    /// <summary>For a part, the samples that it counts towards.</summary>
    private LevelSamples? Whole { get; init; }

    private long Allowed => goal.Samples ?? long.MaxValue;

    /// <summary>The samples for a part of the estimate, which may have a level of its own. They count towards these.</summary>
    public LevelSamples ForPart(LevelState part) => new(part, goal, seed) { Whole = this };
}
