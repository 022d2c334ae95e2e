using Flowrel.Execution;
using Flowrel.Methods.Shortfall;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>A problem whose losses are wanted.</summary>
/// <param name="ReadingError">The largest relative error in its own probabilities.</param>
/// <param name="Worse">Where its numbers were rounded in its favour, the problem with them rounded the other way.</param>
internal sealed record LossProblem(Problem Problem, double ReadingError, Problem? Worse = null)
{
    /// <summary>The work of making its <see cref="VectorTable"/>; null if it can have none.</summary>
    public double? TableSteps => VectorTable.StepsFor(Problem);

    /// <summary>The number of its state vectors. Without a table, each counts once for every way in which the events turn out.</summary>
    public double Vectors
    {
        get
        {
            double vectors = Problem.Links.Aggregate(1.0, (product, link) => product * link.Capacities.Length);
            if (TableSteps is not null)
                return vectors;
            return vectors * AllCases.Count(Problem);
        }
    }
}

/// <summary>Bounds the losses of one problem by ever deeper decompositions, and then samples what is left open.</summary>
/// <param name="problem">Makes the problem, which is not kept, since a series has very many.</param>
/// <param name="stream">Keeps its samples apart from those of other problems.</param>
/// <param name="sinks">The <see cref="LossDecompositionSearch.Sinks"/>.</param>
internal sealed class LossDecomposition(Func<LossProblem> problem, long seed, long stream, int sinks = 0) : Stratum
{
    /// <summary>A pass divides the threshold by at least the first of these, and by up to the second while the work hardly grows.</summary>
    private const double MinDeepening = 8, MaxDeepening = 4096;

    /// <summary>The growth of the work from one pass to the next that is aimed at.</summary>
    private const double WorkGrowth = 4;

    /// <summary>A problem with at most so many state vectors is decomposed to the end at once, unless it is to be sampled.</summary>
    private const double FewVectors = 1000;

    /// <summary>About what a whole decomposition takes for each vector. It is made at once where a table costs nearly as much.</summary>
    private const double StepsPerVector = 500;

    /// <summary>The most work of a pass whose open boxes are sampled, since each round of samples repeats it on one thread.</summary>
    private const double MaxSampledSteps = 2 * WorkSteps.PerPiece;

    private double threshold = MinDeepening, deepening = MinDeepening, lastSteps;

    /// <summary>The deepest pass that is cheap enough to sample from.</summary>
    private (DecidedLosses Losses, double Threshold)? sampled;
    private LossSums sums;

    /// <summary>What the last pass found; null before the first.</summary>
    public DecidedLosses? Decided { get; private set; }

    public AdequacyBounds Bounds { get; private set; } = AdequacyBounds.Unknown;

    /// <summary>The <see cref="WorkSteps"/> of all passes.</summary>
    public double Spent { get; private set; }

    /// <summary>About the work of the next pass.</summary>
    public double NextSteps => WorkSteps.PerRound + (WorkGrowth * lastSteps);

    /// <summary>Whether a deeper pass could prove more.</summary>
    public bool CanDeepen { get; private set; } = true;

    public override bool CanImprove => base.CanImprove && sampled is { Losses.Open: > 0 };

    /// <summary>The decided losses and those sampled in the open boxes; null before the first sample.</summary>
    public LossEstimate? Estimate
    {
        get
        {
            if (Samples == 0 || sampled is not ({ } losses, _))
                return null;
            LossEstimate open = sums.Means(farthest: 1, Samples);
            return new(Whole(losses.Lost[0], open.Lolp), Whole(losses.Shares[0], open.Share));

            SampledMean Whole(double decided, SampledMean mean) => new(decided + (losses.Open * mean.Value), losses.Open * mean.Error);
        }
    }

    /// <summary>Runs the next pass. One that does not finish proves nothing.</summary>
    /// <param name="isForSampling">Whether even a small problem should be left with open boxes.</param>
    public RoundEnding Deepen(bool isForSampling, Session session)
    {
        LossProblem asked = problem();
        threshold = asked.Vectors <= FewVectors && !isForSampling ? 0 : threshold / deepening;
        // Open boxes are not sampled from a table, and a shallow pass costs less than one.
        bool usesTable = !isForSampling && asked.TableSteps <= (threshold == 0 ? double.PositiveInfinity : WorkGrowth * lastSteps);
        threshold = usesTable && StepsPerVector * asked.Vectors <= WorkGrowth * asked.TableSteps ? 0 : threshold;
        return RunPass(asked, new(asked.Problem, threshold, sinks) { UsesTable = usesTable }, session);
    }

    /// <summary>Routes every state vector.</summary>
    public RoundEnding Enumerate(Session session)
    {
        LossProblem asked = problem();
        bool usesTable = asked.TableSteps is not null;
        return RunPass(asked, new(asked.Problem, Threshold: 0, sinks, VisitsAll: true) { UsesTable = usesTable }, session);
    }

    public override RoundEnding Improve(long count, Session session)
    {
        RoundOutcome outcome = Draw(new OpenBoxSearch(problem().Problem, sampled!.Value.Threshold, seed, stream), count, session);
        sums += LossSums.Read(outcome.Tally, OpenBoxSearch.SumsName);
        return outcome.Ending;
    }

    /// <summary>The lower bounds of one problem, with the upper bounds of one that is the same or a little worse.</summary>
    private static AdequacyBounds BoundsOf(DecidedLosses better, DecidedLosses worse, double error)
    {
        double low = Math.Min(1, better.Lost[0] + better.OpenLost), high = Math.Min(1, worse.Lost[0] + worse.Open);
        double shareLow = Math.Min(1, better.Shares[0] + better.OpenShare), shareHigh = Math.Min(1, worse.Shares[0] + worse.Open);
        if (Bases.Of(low, high) == Basis.Exact && Bases.Of(shareLow, shareHigh) == Basis.Exact)
            return new(ReliabilityBounds.OnUnreliability(low, high), shareLow, shareHigh, IsExact: true);
        ReliabilityBounds loss = ReliabilityBounds.OnUnreliability(low, high).Widened(error);
        return new(loss, shareLow * (1 - error), Math.Min(loss.FailsHigh, (shareHigh * (1 + error)) + Underflow.Error));
    }

    private RoundEnding RunPass(LossProblem asked, LossDecompositionSearch search, Session session)
    {
        double before = Spent;
        RoundEnding ending = Run(search, session, out DecidedLosses? better);
        DecidedLosses? worse = better;
        if (better is not null && asked.Worse is not null)
            ending = Run(search with { Problem = asked.Worse }, session, out worse);
        CanDeepen = better is not null && worse is not null && better.Open + worse.Open > 0;
        if (better is null || worse is null)
            return ending;

        double steps = Spent - before;
        deepening = Math.Clamp(steps < WorkGrowth * lastSteps / 2 ? 2 * deepening : deepening / 2, MinDeepening, MaxDeepening);
        lastSteps = steps;
        Decided = better;
        // The error is counted twice, since every sum is divided by that of all masses.
        double tableError = search.UsesTable ? VectorTable.ErrorOf(asked.Problem) : 0;
        Bounds = BoundsOf(better, worse, 2 * (asked.ReadingError + RoundingError.Of(asked.Problem) + tableError));
        if (!search.UsesTable && (sampled is null || steps <= MaxSampledSteps))
            sampled = (better, search.Threshold);
        return ending;
    }

    private RoundEnding Run(LossDecompositionSearch search, Session session, out DecidedLosses? losses)
    {
        string stage = search.VisitsAll ? "the enumeration of state vectors" : "the decomposition";
        RoundOutcome outcome = session.TryRun(stage, search, SearchTree.Whole);
        Spent += WorkSteps.Of(outcome.Tally) + (search.UsesTable ? VectorTable.StepsFor(search.Problem) ?? 0 : 0);
        LimitMessage = outcome.Limit;
        losses = outcome.Ending == RoundEnding.Finished ? DecidedLosses.Read(outcome.Tally, sinks) : null;
        return outcome.Ending;
    }
}
