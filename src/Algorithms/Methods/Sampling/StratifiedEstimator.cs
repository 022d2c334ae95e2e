using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Importance sampling by decomposition: what it decides is summed, and only the sets that it leaves open are sampled.</summary>
/// <remarks>
/// Bulteau and El Khadiri (2002) walk down the decomposition at random, which gives weights of very different sizes. Here its heavy
/// sets are all taken, and the light ones are sampled in proportion to their probability. The estimate is unbiased, all samples weigh
/// the same, and so the interval is a binomial one, however rare failure is. The variance is that of crude sampling times the
/// probability left open, at most. The decomposition deepens for as long as that pays.
/// </remarks>
internal sealed class StratifiedEstimator(LevelSamples survey) : Estimator(survey)
{
    private const double Growth = 3;

    /// <summary>The steps that the decomposition may always take, while more is open than is known to fail.</summary>
    private const double FreeSteps = 2e6;

    /// <summary>A deeper decomposition replaces the one in use, and the samples so far, if it leaves at most this share open.</summary>
    private const double Worthwhile = 0.6;

    private const int MostPasses = 256;

    private readonly DecompositionProver deepening = new(survey.Level);
    private DecompositionStrata? strata;
    private Tally sums = new();
    private double expected, sampling, stepsEach = 100, deepeningShare = 0.5;
    private int round;

    public override double Spent => sampling + deepening.Spent;

    public override double Due => Spent + (stepsEach * Planned());

    public override RoundEnding Step(Session session)
    {
        long planned = Planned();
        DecompositionStrata? before = deepening.Last;
        while (ShouldDeepen(planned))
        {
            if (deepening.Step(session) is (RoundEnding.OutOfTime or RoundEnding.Cancelled) and var ended)
                return ended;
        }
        if (deepening.Last is not { } deepest)
        {
            Limit = deepening.Limit;
            return RoundEnding.OverLimit;
        }
        if (deepest.Open == 0)
        {
            (IsExact, Answer) = (true, deepening.Answer);
            return RoundEnding.Finished;
        }
        if (strata is null || deepest.Open * expected <= Worthwhile * strata.Open * Math.Min(expected, Survey.Left))
        {
            // A better decomposition gets as many samples as the last had, until it is known what it needs.
            planned = strata is null ? planned : (long)Math.Min(Math.Max(Survey.Pilot, Math.Min(planned, expected)), Survey.Left);
            (strata, sums, expected) = (deepest, new(), 0);
        }
        else if (before != deepest)
        {
            deepeningShare = Math.Max(0.05, deepeningShare * 0.7);
        }
        return Sample(session, strata, planned);
    }

    /// <summary>
    /// An unfinished round is of no use, so long rounds grow slowly. Each is still worth its walk of the decomposition.
    /// </summary>
    private long Planned() =>
        NextRound(
            expected, Math.Clamp(Math.Max(WorkSteps.PerSecond, 2 * (strata?.Steps ?? 0)) / (stepsEach * Math.Max(1, expected)), 0.2, Growth));

    private bool ShouldDeepen(long planned)
    {
        if (deepening.IsDone || deepening.Last is not { } last)
            return !deepening.IsDone;
        if (last.Open > last.Decided.Fails && deepening.Due <= FreeSteps)
            return true;
        double needed = strata is null ? 0 : stepsEach * Math.Min(Survey.Left, expected * (Survey.Goal.Shortfall(Answer) - 1));
        return deepening.Due <= deepeningShare * (Spent + (stepsEach * planned)) && deepening.Due - deepening.Spent < needed / 2;
    }

    private RoundEnding Sample(Session session, DecompositionStrata strata, long count)
    {
        // One set is never divided among pieces, so several passes share its samples.
        double heaviest = stepsEach * Math.Min(1, strata.Largest / strata.Open) / WorkSteps.PerPiece;
        count = (long)Math.Max(1, Math.Min(count, MostPasses / heaviest));
        int passes = (int)Math.Clamp(Math.Ceiling(count * heaviest), 1, count);
        var search = new DecompositionSearch(Survey.Level.Problem, strata.Threshold)
        {
            Known = Survey.Level.Proven,
            Sampling = new(Survey.Seed, round++, strata.Open * passes / count),
        };
        Piece[] pieces = [.. Enumerable.Range(0, passes).Select(pass => (SubtreeRange.Whole with { Pass = pass }).ToPiece(1.0 / passes))];
        (RoundEnding ending, Tally tally, Limit) = session.TryRun(Stage, search, pieces);
        if (ending != RoundEnding.Finished)
            return ending;

        (sums, expected) = (sums.Add(tally), expected + count);
        (sampling, stepsEach) =
            (sampling + WorkSteps.Of(tally), Math.Max(WorkSteps.Of(tally) / 10, WorkSteps.Of(tally) - (passes * strata.Steps)) / count);
        Survey.Drawn += count;
        ReliabilityAnswer estimate = BinomialEstimate.Of(
            strata.Decided, strata.Open, Sum(SampleSearch.FailureCount), Sum(OpenSetSampler.Points), expected, Survey.Goal.Confidence,
            variance: Sum(OpenSetSampler.Disagreeing));
        Answer = estimate with { Interval = estimate.Interval.Widened(Survey.Level.Error) };
        return ending;

        double Sum(string name) => sums[name].ToDouble();
    }
}
