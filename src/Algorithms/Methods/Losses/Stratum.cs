using Flowrel.Execution;

namespace Flowrel.Methods.Losses;

/// <summary>A part of a total that is sampled independently of the other parts.</summary>
internal abstract class Stratum
{
    /// <summary>A guess at the cost of a sample, which serves until a round has measured it.</summary>
    private const double FirstStepsPerSample = 1e4;

    private double stepsPerSample = FirstStepsPerSample;

    /// <summary>The samples behind its estimate.</summary>
    public long Samples { get; protected set; }

    /// <summary>All the samples that its rounds were asked for. No two rounds share the number of one.</summary>
    public long Asked { get; private set; }

    /// <summary>The <see cref="WorkSteps"/> that the <see cref="Samples"/> took.</summary>
    public double SamplingSteps => Samples * stepsPerSample;

    /// <summary>The message of the limit that a round has met, if one has.</summary>
    public string? LimitMessage { get; protected set; }

    /// <summary>Whether more samples could lower its error.</summary>
    public virtual bool CanImprove => LimitMessage is null;

    /// <summary>Whether it gets a first round however little it counts for, since nothing would be known of it otherwise.</summary>
    public virtual bool NeedsPilot => false;

    /// <summary>Draws so many more samples, or else changes how they are drawn.</summary>
    public abstract RoundEnding Improve(long count, Session session);

    /// <summary>Runs a round of samples. Those that were finished count, however it ended.</summary>
    protected RoundOutcome Draw(SampleSearch search, long count, Session session)
    {
        RoundOutcome outcome = session.TryRun("sampling", search, SampleSearch.Blocks(Asked, count, stepsPerSample * count));
        Asked += count;
        LimitMessage = outcome.Limit;
        // A limit is met by the vectors that are hard to route, so the samples that were finished would not be a fair choice.
        if (outcome.Ending == RoundEnding.OverLimit)
            return outcome with { Tally = new() };
        long drawn = outcome.Tally.Counts.GetValueOrDefault(SampleSearch.SampleCount);
        Samples += drawn;
        if (drawn > 0)
            stepsPerSample = WorkSteps.Of(outcome.Tally) / drawn;
        return outcome;
    }
}
