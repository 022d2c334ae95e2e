using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Sampling after a decomposition: what it decides is summed, and only the sets that it leaves open are sampled.</summary>
/// <remarks>
/// Bulteau and El Khadiri (2002) walk down the decomposition at random, which gives weights of very different sizes. Here its likely
/// sets are all taken, and the unlikely ones are sampled in proportion to their probability. The estimate is unbiased, all samples weigh
/// the same, and so the interval is a binomial one, however rare failure is. The variance is that of crude sampling times the
/// probability left open, at most. The decomposition deepens for as long as that pays.
/// </remarks>
internal sealed class StratifiedEstimator(LevelSamples levelSamples) : Estimator(levelSamples)
{
    /// <summary>The range for the most by which a round may grow the samples. Long rounds get the low end.</summary>
    private const double LongRoundGrowth = 0.2, ShortRoundGrowth = 3;

    /// <summary>A round may always take as long as so many walks of the decomposition, since it must make one to draw anything.</summary>
    private const double WalksPerRound = 2;

    /// <summary>The steps that the decomposition may always take, while more is open than is known to fail.</summary>
    private const double FreeSteps = 2e6;

    /// <summary>A deeper decomposition replaces the one in use, and the samples so far, if it leaves at most this share open.</summary>
    private const double WorthwhileOpenShare = 0.6;

    /// <summary>Deepening starts with half of the effort. Whenever it does not pay, its share shrinks, but never to nothing.</summary>
    private const double FirstDeepeningShare = 0.5, DeepeningShareDecay = 0.7, MinDeepeningShare = 0.05;

    /// <summary>A guess at the cost of a sample, which serves until a round has measured it.</summary>
    private const double FirstStepsPerSample = 100;

    /// <summary>The samples are charged at least a round's steps over this, since the cost of its walks is known only roughly.</summary>
    private const double MaxRoundToSamplingRatio = 10;

    /// <summary>The most walks of the decomposition in one round. Each is a piece to begin with.</summary>
    private const int MaxPasses = 256;

    private readonly SampledDecomposition decomposition = new(levelSamples.Level);

    /// <summary>The decomposition whose open sets are being sampled. It need not be the deepest.</summary>
    private DecompositionStrata? strata;

    /// <summary>The sum of the rounds drawn from those strata.</summary>
    private Tally sums = new();

    /// <summary>How many samples those rounds were to draw on average. The number that they drew is random.</summary>
    private double samples;

    private double samplingSteps;
    private double stepsPerSample = FirstStepsPerSample;
    private double deepeningShare = FirstDeepeningShare;
    private int round;

    public override double Spent => samplingSteps + decomposition.Spent;

    public override double SpentAfterNext => Spent + (stepsPerSample * PlannedRoundSize());

    public override RoundEnding Step(Session session)
    {
        long count = PlannedRoundSize();
        DecompositionStrata? before = decomposition.LastRound;
        while (ShouldDeepen(count))
        {
            RoundEnding ending = decomposition.Step(session);
            if (ending is RoundEnding.OutOfTime or RoundEnding.Cancelled)
                return ending;
        }
        if (decomposition.LastRound is not { } deepest)
        {
            LimitMessage = decomposition.LimitMessage;
            return RoundEnding.OverLimit;
        }
        // Samples cannot be spaced over a probability that has underflowed, and the proven bounds already allow for it.
        if (deepest.Open < Underflow.Error)
        {
            IsExact = true;
            Answer = decomposition.Answer;
            return RoundEnding.Finished;
        }
        // Where fewer samples are left than would be thrown away, the deeper decomposition must make up for that too.
        if (strata is null || deepest.Open * samples <= WorthwhileOpenShare * strata.Open * Math.Min(samples, Samples.Left))
        {
            // A better decomposition gets as many samples as the last had, until it is known what it needs.
            if (strata is not null)
                count = (long)Math.Min(Math.Max(Samples.Pilot, Math.Min(count, samples)), Samples.Left);
            strata = deepest;
            sums = new();
            samples = 0;
        }
        else if (before != deepest)
        {
            deepeningShare = Math.Max(MinDeepeningShare, deepeningShare * DeepeningShareDecay);
        }
        return Sample(session, strata, count);
    }

    /// <summary>An unfinished round is of no use, so rounds grow slowly once they take about a second.</summary>
    private long PlannedRoundSize()
    {
        double roundSteps = Math.Max(WorkSteps.PerSecond, WalksPerRound * (strata?.Steps ?? 0));
        double growth = roundSteps / (stepsPerSample * Math.Max(1, samples));
        return NextRoundSize(samples, Math.Clamp(growth, LongRoundGrowth, ShortRoundGrowth));
    }

    /// <summary>
    /// Whether to deepen the decomposition before drawing so many samples. It must stay within its share of the effort, and cost less
    /// than half of the sampling that the goal still needs.
    /// </summary>
    private bool ShouldDeepen(long count)
    {
        if (decomposition.IsDone)
            return false;
        if (decomposition.LastRound is not { } last || (last.Open > last.Decided.Fails && decomposition.SpentAfterNext <= FreeSteps))
            return true;
        double neededSteps = strata is null ? 0 : stepsPerSample * Math.Min(Samples.Left, samples * (GrowthNeeded - 1));
        return decomposition.SpentAfterNext <= deepeningShare * (Spent + (stepsPerSample * count))
            && decomposition.SpentAfterNext - decomposition.Spent < neededSteps / 2;
    }

    private RoundEnding Sample(Session session, DecompositionStrata strata, long count)
    {
        // One set is never divided among pieces, so several passes share the samples, until those of the likeliest set fit a piece.
        double passesPerSample = stepsPerSample * Math.Min(1, strata.Largest / strata.Open) / WorkSteps.PerPiece;
        count = (long)Math.Max(1, Math.Min(count, MaxPasses / passesPerSample));
        int passes = (int)Math.Clamp(Math.Ceiling(count * passesPerSample), 1, count);
        Search search = decomposition.SearchAt(strata.Threshold, new(Samples.Seed, round, strata.Open * passes / count));
        round++;
        Piece[] pieces = [.. Enumerable.Range(0, passes).Select(pass => (SubtreeRange.Whole with { Pass = pass }).ToPiece(1.0 / passes))];
        RoundOutcome outcome = session.TryRun(Stage, search, pieces);
        LimitMessage = outcome.Limit;
        if (outcome.Ending != RoundEnding.Finished)
            return outcome.Ending;

        double steps = WorkSteps.Of(outcome.Tally);
        sums.Add(outcome.Tally);
        samples += count;
        samplingSteps += steps;
        stepsPerSample = Math.Max(steps / MaxRoundToSamplingRatio, steps - (passes * strata.Steps)) / count;
        Samples.Drawn += count;
        Answer = Estimate(strata);
        return outcome.Ending;
    }

    private ReliabilityAnswer Estimate(DecompositionStrata strata)
    {
        ReliabilityAnswer estimate = BinomialEstimate.Of(
            strata.Decided,
            strata.Open,
            failures: sums[SampleSearch.FailureCount].ToDouble(),
            trials: sums[OpenSetSampler.Points].ToDouble(),
            expected: samples,
            Samples.Goal.Confidence,
            variance: sums[OpenSetSampler.Disagreeing].ToDouble());
        return estimate with { Interval = estimate.Interval.Widened(decomposition.Error) };
    }

    /// <summary>A decomposition that has the events in its one tree, since only the open sets of a tree can be sampled.</summary>
    private sealed class SampledDecomposition(LevelState level) : DecompositionProver(level)
    {
        public override double Error => Level.Error + (Level.Problem.HasEvents ? EventVariables.Error(Level.Problem) : 0);

        public Search SearchAt(double threshold, SamplingPlan? sampling) => Level.Problem.HasEvents
            ? new EventDecompositionSearch(Level.Problem, threshold, sampling)
            : new DecompositionSearch(Level.Problem, threshold) { Known = Level.Proven, Sampling = sampling };

        protected override RoundOutcome RunRound(double threshold, Session session) =>
            Run(session, DecompositionSearch.Stage, SearchAt(threshold, sampling: null), DecompositionSearch.Start);
    }
}
