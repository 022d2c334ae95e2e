using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Weighted samples from a mixture of tilts, one for each of the cuts that are likeliest to fail.</summary>
/// <remarks>
/// It is unbiased whichever cuts are listed, and its cost hardly grows as failure gets rarer. The danger is failure through cuts that
/// are not listed, which samples would seldom show. It makes an <em>allowance</em> for them: what the second half of the list adds to
/// the first, or, if that is more, what as many cuts as there are links would add if each were like the last ones listed. So a long
/// network's many equal cuts are not taken for few. The allowance widens the interval and the error, and the list grows while it matters.
/// Billions of cuts that are each unlikely can still add far more. So its estimates are <see cref="ReliabilityAnswer.Unchecked"/>, and it
/// serves only networks that are too wide for a <see cref="CutDrawEstimator"/>.
/// </remarks>
internal sealed class TiltedEstimator(LevelSamples levelSamples) : Estimator(levelSamples)
{
    /// <summary>The name of the sampler in a result.</summary>
    public const string Name = "tilted";

    /// <summary>A round draws at most so many times the samples before it, since a longer list of cuts would discard them all.</summary>
    private const double MaxGrowth = 3;

    /// <summary>The first list is short and quick to make, since a few cuts often account for nearly all of Q.</summary>
    private const int FirstCuts = 32;

    /// <inheritdoc cref="FirstCuts"/>
    private const double FirstListingSteps = 4e6;

    /// <summary>Each list may have so many times the cuts and the steps of the last, so that the earlier ones add only a third.</summary>
    private const int ListGrowth = 4;

    /// <summary>The longest list. Every failing sample is weighed against every cut, so a longer one would slow them all.</summary>
    private const int MaxCuts = 8192;

    /// <summary>The most lists to make. The last may take about half a minute.</summary>
    private const int MaxListings = 6;

    /// <summary>An incomplete list that is shorter than this cannot show how fast its cuts fall off, and is not used.</summary>
    private const int MinCuts = FirstCuts / 4;

    /// <summary>Weights are in units of the sum of the cuts' bounds. If that were smaller than this, they could overflow.</summary>
    private const double MinSumOfBounds = 1e-200;

    /// <summary>One in so many cuts, at the end of a list, are taken as typical of those that are not listed.</summary>
    private const int CutsPerTailCut = 8;

    /// <summary>The list grows while the allowance is above this share of Q, whatever error is wanted.</summary>
    private const double SmallAllowance = 0.05;

    /// <summary>
    /// Once the list cannot grow, sampling is given up when the allowance is above both of these multiples, of the error wanted and of
    /// the samples' own error. More samples could then neither reach the goal nor narrow the interval much.
    /// </summary>
    private const double HopelessOverWanted = 2, HopelessOverSamplingError = 8;

    /// <summary>The fewest failures of equal weight that the samples must be worth before their variance is believed.</summary>
    private const double MinEffectiveFailures = 30;

    /// <summary>Two right intervals may miss each other by chance, but hardly by this ratio.</summary>
    private const double RefutingRatio = 1.25;

    /// <summary>A guess at the cost of a sample, which serves until a round has measured it.</summary>
    private const double FirstStepsPerSample = 100;

    // The search with the latest list of cuts, and the sum and the number of the samples that it has drawn.
    private TiltedSearch? search;
    private Tally sums = new();
    private long samples;

    /// <summary>The number that the next round's first sample gets. No two rounds share one, whatever their lists.</summary>
    private long nextSample;

    /// <summary>The allowance as a multiple of what the second half of the list adds to the first.</summary>
    private double allowanceFactor;

    private double stepsPerSample = FirstStepsPerSample;
    private int listings;
    private bool needsMoreCuts = true;
    private bool hasGivenUp;

    /// <summary>The cuts behind <see cref="Refinement.Answer"/> with their allowance; null unless the allowance is small.</summary>
    public SamplingTilts? TrustedTilts { get; private set; }

    public override double SpentAfterNext => Spent + (needsMoreCuts ? ListingSteps : stepsPerSample * NextRoundSize(samples, MaxGrowth));

    public override bool IsDone => hasGivenUp || LimitMessage is not null || Samples.Left <= 0 || (!needsMoreCuts && base.IsDone);

    private double ListingSteps => FirstListingSteps * Math.Pow(ListGrowth, listings);

    /// <summary>Whether an estimate that assumes nothing shows that the list has missed much of Q.</summary>
    public bool IsRefutedBy(ReliabilityAnswer? other) => other?.Interval.FailsLow > RefutingRatio * Answer?.Interval.FailsHigh;

    public override RoundEnding Step(Session session) => needsMoreCuts ? ListCuts(session) : Sample(session, search!);

    /// <summary>Compares the bounds of one unlisted cut for each link with those of the second half of the list. At least 1.</summary>
    private static double AllowanceFactor(CutTilt[] cuts, int links)
    {
        int tail = (cuts.Length + CutsPerTailCut - 1) / CutsPerTailCut;
        double ratio = CutTilt.SumOfBounds(cuts[^tail..]) / tail / CutTilt.SumOfBounds(cuts[(cuts.Length / 2)..]);
        return ratio > 0 ? Math.Max(1, links * ratio) : 1;
    }

    /// <summary>Makes a longer list of cuts, and starts the samples afresh with it.</summary>
    private RoundEnding ListCuts(Session session)
    {
        Problem problem = Samples.Level.Problem;
        var listing = new LikelyCutSearch(problem, (int)Math.Min(MaxCuts, FirstCuts * Math.Pow(ListGrowth, listings)), ListingSteps);
        List<int[]> found = [];
        (RoundEnding ending, Tally tally, _) =
            Run(session, "listing likely cuts", listing, receive: rows => found = LikelyCutSearch.Read(rows));
        if (ending != RoundEnding.Finished)
            return ending;

        CutTilt[] cuts = [.. found.Select(cut => CutTilt.Of(problem, cut))];
        bool isComplete = tally[LikelyCutSearch.Complete].ToDouble() > 0;
        bool isUsable = CutTilt.SumOfBounds(cuts) > MinSumOfBounds && (isComplete || cuts.Length >= MinCuts);
        listings++;
        search = new(problem, cuts, Samples.Seed);
        sums = new();
        samples = 0;
        allowanceFactor = isComplete || !isUsable ? 0 : AllowanceFactor(cuts, problem.Links.Length);
        needsMoreCuts = !isUsable;
        hasGivenUp = !isUsable && (isComplete || listings == MaxListings);
        return ending;
    }

    private RoundEnding Sample(Session session, TiltedSearch search)
    {
        long count = NextRoundSize(samples, MaxGrowth);
        (RoundEnding ending, Tally tally, _) = Run(session, Stage, search, SampleSearch.Blocks(nextSample, count, stepsPerSample * count));
        long drawn = SampleRounds.Drawn(tally);
        samples += drawn;
        nextSample += count;
        stepsPerSample = WorkSteps.Of(tally) / Math.Max(1, drawn);
        Samples.Drawn += drawn;
        sums.Add(tally);

        double sum = SumOfPowers(1);
        double squares = SumOfPowers(2);
        if (sum == 0 || sum * sum < MinEffectiveFailures * squares)
        {
            // Weights that have turned out so uneven discredit the last estimate. A round that was cut short does not.
            if (ending == RoundEnding.Finished)
            {
                Answer = null;
                TrustedTilts = null;
            }
            return ending;
        }

        double allowance = allowanceFactor * sums[TiltedSearch.SecondHalf].ToDouble();
        double variance = Math.Max(0, squares - (sum * sum / samples));
        JudgeList(sum, variance, allowance);
        // Weights are summed in units of the sum of the cuts' bounds, and this turns such a sum into a probability.
        double scale = CutTilt.SumOfBounds(search.Cuts) / samples;
        Answer = Estimate(sum, variance, allowance, scale);
        TrustedTilts = allowance > SmallAllowance * sum ? null : new(search.Cuts, scale * allowance);
        return ending;
    }

    /// <summary>Decides whether to go on with this list of cuts, to make a longer one, or to give up.</summary>
    private void JudgeList(double sum, double variance, double allowance)
    {
        double samplingError = Math.Sqrt(variance);
        double wantedError = Samples.Goal.RelativeError * sum ?? samplingError;
        bool canList = listings < MaxListings && Samples.Left > samples;
        needsMoreCuts = canList && allowance > Math.Min(SmallAllowance * sum, wantedError);
        hasGivenUp = !canList && allowance > Math.Max(HopelessOverWanted * wantedError, HopelessOverSamplingError * samplingError);
    }

    /// <summary>The error allows for one more failure of weight 1, and counts the allowance as two standard errors.</summary>
    private ReliabilityAnswer Estimate(double sum, double variance, double allowance, double scale)
    {
        // The cubes over the squares come near the largest weight seen, and unlike a maximum they can be summed in a tally.
        double largeWeight = Math.Max(1, SumOfPowers(3) / SumOfPowers(2));
        (double low, double high) = ConfidenceIntervals.Weighted(sum, variance, largeWeight, Samples.Goal.Confidence);
        double fails = Math.Min(1, scale * sum);
        var estimate = ReliabilityAnswer.Sampled(
            new Chance(1 - fails, fails),
            scale * Math.Sqrt(variance + 1 + (allowance * allowance / 4)),
            ReliabilityBounds.OnUnreliability(Math.Min(fails, scale * low), scale * (high + allowance)));
        return estimate with { Unchecked = true };
    }

    private double SumOfPowers(int exponent) => sums[TiltedSearch.Powers, exponent].ToDouble();
}
