using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Importance sampling from a mixture of tilts, one for each of the cuts that are likeliest to fail. For plain problems.</summary>
/// <remarks>
/// It is unbiased whichever cuts are listed, and its cost hardly grows as failure gets rarer. The danger is failure through cuts that
/// are not listed, which samples would seldom show. The <em>doubt</em> allows for them: what the second half of the list adds to the
/// first, or, if that is more, what as many cuts as there are links would add if each were like the last ones listed. So a long
/// network's many equal cuts are not taken for few. The doubt widens the interval and the error, and the list grows while it matters.
/// </remarks>
internal sealed class TiltedEstimator(LevelSamples survey) : Estimator(survey)
{
    private const double Growth = 3;
    private const int FirstCuts = 32, MostListings = 6;
    private const double FirstSteps = 4e6;

    /// <summary>The list grows while the doubt is above this share of Q, whatever error is wanted.</summary>
    private const double SmallDoubt = 0.05;

    /// <summary>The fewest failures of equal weight that the samples must be worth before their variance is believed.</summary>
    private const double FewestEffective = 30;

    private TiltedSearch? search;
    private Tally sums = new();
    private long samples, numbered;
    private int listings;
    private double stepsEach = 100, unlisted;
    private bool wantsCuts = true, useless;

    /// <summary>The cuts behind <see cref="Refinement.Answer"/> with their doubt, if the doubt is small.</summary>
    public SamplingTilts? Trusted { get; private set; }

    public override double Due => Spent + (wantsCuts ? ListingSteps : stepsEach * NextRound(samples, Growth));

    public override bool IsDone => useless || Limit is not null || Survey.Left <= 0 || (!wantsCuts && base.IsDone);

    private double ListingSteps => FirstSteps * Math.Pow(4, listings);

    public override RoundEnding Step(Session session) => wantsCuts ? ListCuts(session) : Sample(session, search!);

    /// <summary>How many times what the second half of a list adds the cuts after it are taken to add.</summary>
    private static double Unlisted(CutTilt[] cuts, int links)
    {
        int last = (cuts.Length + 7) / 8;
        double ratio = CutTilt.SumOfBounds(cuts[^last..]) / last / CutTilt.SumOfBounds(cuts[(cuts.Length / 2)..]);
        return ratio > 0 ? Math.Max(1, links * ratio) : 1;
    }

    private RoundEnding ListCuts(Session session)
    {
        List<int[]> found = [];
        var listing = new LikelyCutSearch(Survey.Level.Problem, FirstCuts << (2 * Math.Min(listings, 4)), ListingSteps);
        (RoundEnding ending, Tally tally, _) = Run(session, "listing likely cuts", listing, receive: rows => found = LikelyCutSearch.Read(rows));
        if (ending != RoundEnding.Finished)
            return ending;
        CutTilt[] cuts = [.. found.Select(cut => CutTilt.Of(listing.Problem, cut))];
        bool complete = tally[LikelyCutSearch.Complete].ToDouble() > 0;
        bool usable = CutTilt.SumOfBounds(cuts) > 1e-200 && (complete || cuts.Length >= FirstCuts / 4);
        (search, sums, samples, listings) = (new(listing.Problem, cuts, Survey.Seed), new(), 0, listings + 1);
        unlisted = complete || !usable ? 0 : Unlisted(cuts, listing.Problem.Links.Length);
        (wantsCuts, useless) = (!usable, !usable && (complete || listings == MostListings));
        return ending;
    }

    private RoundEnding Sample(Session session, TiltedSearch search)
    {
        long count = NextRound(samples, Growth);
        (RoundEnding ending, Tally tally, _) = Run(session, Stage, search, SampleSearch.Blocks(numbered, count, stepsEach * count));
        long drawn = tally.Counts.GetValueOrDefault(SampleSearch.SampleCount);
        (samples, numbered, stepsEach) = (samples + drawn, numbered + count, WorkSteps.Of(tally) / Math.Max(1, drawn));
        Survey.Drawn += drawn;
        sums.Add(tally);
        (double sum, double squares) = (Power(1), Power(2));
        if (sum == 0 || sum * sum < FewestEffective * squares)
        {
            // Weights that have turned out so uneven discredit what was said before. A round that was cut short does not.
            if (ending == RoundEnding.Finished)
                (Answer, Trusted) = (null, null);
            return ending;
        }

        double doubt = unlisted * sums[TiltedSearch.Late].ToDouble(), variance = Math.Max(0, squares - (sum * sum / samples));
        double wanted = Survey.Goal.RelativeError * sum ?? Math.Sqrt(variance);
        bool canList = listings < MostListings && Survey.Left > samples;
        wantsCuts = canList && doubt > Math.Min(SmallDoubt * sum, wanted);
        useless = !canList && doubt > Math.Max(2 * wanted, 8 * Math.Sqrt(variance));
        (double low, double high) = ConfidenceIntervals.Weighted(sum, variance, Math.Max(1, Power(3) / squares), Survey.Goal.Confidence);
        double scale = CutTilt.SumOfBounds(search.Cuts) / samples, fails = Math.Min(1, scale * sum);
        Answer = ReliabilityAnswer.Sampled(
            new Chance(1 - fails, fails),
            scale * Math.Sqrt(variance + 1 + (doubt * doubt / 4)),
            ReliabilityBounds.OnUnreliability(Math.Min(fails, scale * low), scale * (high + doubt)));
        Trusted = doubt > SmallDoubt * sum ? null : new(search.Cuts, scale * doubt);
        return ending;
    }

    private double Power(int exponent) => sums[TiltedSearch.Powers, exponent].ToDouble();
}
