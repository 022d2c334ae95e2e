using Flowrel.Methods.Refining;

namespace Flowrel.Methods.Sampling;

/// <summary>The samples at one level: what is wanted of them, and how many all its estimators have drawn.</summary>
internal sealed class LevelSamples(LevelState level, SamplingGoal goal, long seed)
{
    public LevelState Level => level;

    public SamplingGoal Goal => goal;

    public long Seed => seed;

    public long Drawn { get; set; }

    public long Left => (goal.Samples ?? long.MaxValue) - Drawn;

    /// <summary>The size of a first round, which leaves most of the samples for when more is known.</summary>
    public long Pilot =>
        Math.Clamp(Math.Min((goal.Samples ?? long.MaxValue) / 8, 20_000_000 / (level.Problem.Links.Length + 1)), 1, 1000);
}

/// <summary>A method that estimates ever more closely at one level.</summary>
internal abstract class Estimator(LevelSamples survey) : Refinement
{
    protected const string Stage = "sampling";

    public LevelSamples Survey => survey;

    public override bool IsDone => Limit is not null || survey.Left <= 0 || IsExact || survey.Goal.Shortfall(Answer) <= 1;

    public override double Progress =>
        Math.Min(1, Math.Max(1 / survey.Goal.Shortfall(Answer), survey.Drawn / (double)(survey.Goal.Samples ?? long.MaxValue)));

    /// <summary>Whether nothing is left to sample.</summary>
    public virtual bool IsExact { get; protected set; }

    /// <summary>The size of the next round: what the goal seems to need, but at most so many times what there is.</summary>
    protected long NextRound(double had, double growth)
    {
        double wanted = had == 0 ? survey.Pilot : had * Math.Min(growth, Math.Max(0.05, (1.05 * survey.Goal.Shortfall(Answer)) - 1));
        return (long)Math.Min(Math.Min(Math.Ceiling(wanted), survey.Left), 1e15);
    }
}
