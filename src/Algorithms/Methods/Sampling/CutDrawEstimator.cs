using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Estimates Q as the sum over all cuts times the share of a <see cref="CutSampler"/>'s draws that are accepted.</summary>
/// <remarks>
/// Every draw is the same Bernoulli trial, so the interval is a binomial one and assumes nothing about the cuts. What the backward pass
/// has dropped is proven to be at most so much. It raises the upper end of the interval, and counts as two standard errors. The pass is
/// repeated with a lower floor while that matters.
/// </remarks>
internal sealed class CutDrawEstimator(LevelSamples levelSamples) : Estimator(levelSamples)
{
    /// <summary>A round draws at most so many times the samples before it, since a deeper pass would discard them all.</summary>
    private const double MaxGrowth = 7;

    /// <summary>The pass is deepened while it drops more than this share of the error, which it then hardly raises.</summary>
    private const double DroppedOverError = 0.5;

    /// <summary>Before there are samples, a pass may drop this share of its sum. It suits an error of 1% if a fifth is accepted.</summary>
    private const double FirstDroppedShare = 1e-3;

    /// <summary>A network is too wide if the deepest pass that finishes drops more than this share of Q.</summary>
    private const double MaxDroppedShare = 0.05;

    /// <summary>Sampling is given up when what was dropped is so many times the samples' own error, since more would not help.</summary>
    private const double HopelessOverSamplingError = 8;

    /// <summary>So many accepted draws give their share to about a fifth.</summary>
    private const int FewFailures = 25;

    private readonly CutDrawPlanner planner = new(levelSamples.Level);

    // The draws from the latest pass: their number, how many were accepted, and the standard error that they alone leave.
    private long samples, failures;
    private double samplingError;

    /// <summary>The number that the next round's first sample gets. No two rounds share one, whatever their passes.</summary>
    private long nextSample;

    private double stepsPerSample;

    /// <summary>The pass that is drawn from; null until one has finished.</summary>
    public PlannedCuts? Cuts => planner.Best;

    /// <summary>About the share of the draws that are accepted. It is above 0, and is 1 before there are any.</summary>
    public double Acceptance => (failures + 1.0) / (samples + 1);

    /// <summary>Whether no pass that accounts for nearly all of Q can finish. One with any cuts is drawn from first.</summary>
    public bool IsTooWide => !planner.CanDeepen
        && (Cuts is not { SumOverCuts: > 0 } || (samples > 0 && Cuts.Dropped > MaxDroppedShare * Unreliability));

    /// <summary>Whether the next step is a pass, and not a round of draws.</summary>
    public bool NeedsPass => planner.CanDeepen && (Cuts is null || (Cuts.SumOverCuts < 1 && Cuts.Dropped > WantedDropped));

    /// <summary>Whether enough draws were accepted to know their share roughly.</summary>
    public bool IsAcceptanceKnown => failures >= FewFailures;

    /// <summary>The part of <see cref="Spent"/> that went on draws.</summary>
    public double SamplingSteps { get; private set; }

    public override double Spent => planner.Spent + SamplingSteps;

    public override double SpentAfterNext => Spent + (NeedsPass ? planner.NextSteps : stepsPerSample * NextRoundSize(samples, MaxGrowth));

    public override bool IsDone => base.IsDone || (!NeedsPass && !IsWorthSampling);

    private double Unreliability => Acceptance * Cuts!.SumOverCuts;

    /// <summary>From a sum of 1 up, crude samples do better.</summary>
    private bool IsWorthSampling =>
        Cuts is { SumOverCuts: > 0 and < 1 } && (samples == 0 || Cuts.Dropped <= HopelessOverSamplingError * samplingError);

    private double WantedDropped
    {
        get
        {
            if (samples == 0)
                return FirstDroppedShare * (Cuts?.SumOverCuts ?? 0);
            return DroppedOverError * (Samples.Goal.RelativeError * Unreliability ?? samplingError);
        }
    }

    public override RoundEnding Step(Session session)
    {
        if (!NeedsPass)
            return Sample(session, Cuts!);
        PlannedCuts? before = Cuts;
        RoundEnding ending = planner.Step(WantedDropped, session);
        if (Cuts != before)
        {
            samples = 0;
            failures = 0;
        }
        return ending;
    }

    private RoundEnding Sample(Session session, PlannedCuts cuts)
    {
        long count = NextRoundSize(samples, MaxGrowth);
        var search = new CutDrawSearch(Samples.Level.Problem, cuts.Plan, Samples.Seed);
        RoundOutcome outcome = session.TryRun(Stage, search, SampleSearch.Blocks(nextSample, count, stepsPerSample * count));
        long drawn = SampleRounds.Drawn(outcome.Tally);
        LimitMessage = outcome.Limit;
        SamplingSteps += WorkSteps.Of(outcome.Tally);
        nextSample += count;
        if (drawn == 0)
            return outcome.Ending;
        samples += drawn;
        failures += (long)outcome.Tally[SampleSearch.FailureCount].ToInteger();
        stepsPerSample = WorkSteps.Of(outcome.Tally) / drawn;
        Samples.Drawn += drawn;

        ReliabilityAnswer seen = BinomialEstimate.Of(
            decided: new(1 - cuts.SumOverCuts, 0), cuts.SumOverCuts, failures, trials: samples, expected: samples, Samples.Goal.Confidence);
        samplingError = seen.StandardError;
        var interval = ReliabilityBounds.OnUnreliability(seen.Interval.FailsLow, seen.Interval.FailsHigh + cuts.Dropped);
        Answer = seen with
        {
            StandardError = double.Hypot(samplingError, cuts.Dropped / 2),
            Interval = interval.Widened(Samples.Level.Error + CutTails.RoundingFactor - 1),
        };
        return outcome.Ending;
    }
}
