using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Pruning;
using Flowrel.Problems;

namespace Flowrel.Methods.Shortfall;

/// <summary>Proves the totals of a series to a relative gap, with one budget of error for all its levels.</summary>
/// <remarks>
/// A <see cref="ShortfallProver"/> at the peak finds the order and a first depth. After that the gap has two causes. One is the doubt of
/// the passes, and all levels share one depth, since an entry is worth keeping for what it adds to the total. The other is the levels that
/// have had no pass. Those in a chain lie between their neighbours, and others below the <em>envelope</em> of their range: a level with the
/// highest of their loads and the lowest of their capacities. Each round attacks one cause, where it is largest.
/// </remarks>
/// <param name="maxSteps">About the work that it may expect to be given.</param>
internal sealed class SeriesSweep(LoadModel model, double readingError, RankedLevels levels, double relativeGap, double maxSteps)
{
    /// <summary>Of up to so many levels all are swept, since people will read each.</summary>
    private const int FewLevels = 64;

    /// <summary>A long series is taken to need passes at about so many levels.</summary>
    private const int UsualSweptLevels = 500;

    /// <summary>The passes are deepened when their doubt takes the first share of the gap, and then aim at the second.</summary>
    private const double MaxDoubtShare = 0.8, DoubtAim = 0.4;

    /// <summary>The unswept levels aim at this share of what the passes leave of the gap, and get at least the second share.</summary>
    private const double RangeAim = 0.9, MinRangeShare = 0.05;

    /// <summary>A round narrows the gap by at most this factor, since the bounds that it plans by are still loose.</summary>
    private const double MaxNarrowing = 16;

    /// <summary>A deeper round may cost this many times the last, or the second number of steps.</summary>
    private const double Growth = 6, MinRoundSteps = 2e7;

    /// <summary>The search for an order gets this share of the work that the passes are expected to take.</summary>
    private const double OrderShare = 0.04;

    /// <summary>Exact passes at all levels are made if they take no more than this: about a second on two cores.</summary>
    private const double CheapSteps = 2.4e8;

    /// <summary>The peak's forecast for an exact pass may be too high by this factor.</summary>
    private const double ForecastSpread = 8;

    /// <summary>Lower levels fail less often than the peak, so their exact passes start with a depth that is so much lower.</summary>
    private const double ExactDeepening = 1e-15;

    /// <summary>The most levels in one round, which bounds its memory and its record in a journal.</summary>
    private const int MaxRoundLevels = 8192;

    private readonly SeriesBounds bounds = new(levels);
    private int[] order = [];
    private DepthModel? depths;
    private double stepsPerLevel, spent, progress;

    /// <summary>The bounds at each level.</summary>
    public AdequacyBounds[] Bounds => bounds.All;

    /// <summary>The message of the limit that has ended it, if one has.</summary>
    public string? LimitMessage { get; private set; }

    /// <summary>Whether the totals have reached the gap.</summary>
    public bool IsNarrow => bounds.Gap.ShareOf(bounds.Lower) <= relativeGap;

    private PruningDepth Depth => depths!.Last.Depth;

    /// <param name="seeksExact">Whether to make every level exact, where that is cheap.</param>
    public RoundEnding Run(bool seeksExact, Session session)
    {
        RoundEnding ending = SweepPeak(seeksExact, session, out bool isExactCheap);
        if (ending != RoundEnding.Finished || depths is null)
            return ending;
        ending = isExactCheap ? SweepExactly(session) : Sweep(FirstLevels(), [], Depth, session);
        bool hasWorked = true;
        while (ending == RoundEnding.Finished && hasWorked && !IsNarrow)
        {
            double reached = Math.Log(bounds.Gap.ShareOf(bounds.Lower)) / Math.Log(relativeGap);
            progress = Math.Clamp(reached * reached * reached, progress, 1);
            RoundEnding? next = Deepen(session) ?? Divide(session);
            hasWorked = next is not null;
            ending = next ?? ending;
        }
        return ending;
    }

    private RoundEnding SweepPeak(bool seeksExact, Session session, out bool isExactCheap)
    {
        session = session.Part(0, 0);
        isExactCheap = false;
        LevelProblem peak = model.At(levels.At(levels.Peak));
        var prover = new ShortfallProver(peak.Problem, readingError);
        int expectedLevels = Math.Min(levels.Count, UsualSweptLevels);
        RoundEnding ending = prover.FindOrder(maxSteps, session);
        if (ending == RoundEnding.Finished)
            ending = prover.Prove(relativeGap, maxSteps / expectedLevels, session);
        double cheapPerLevel = CheapSteps / levels.Count;
        if (ending == RoundEnding.Finished && seeksExact && prover.StepsToExact <= ForecastSpread * cheapPerLevel)
            ending = prover.MakeExact(ForecastSpread * cheapPerLevel, session);
        bounds.Prove(levels.Peak, peak.IsRounded ? prover.Bounds.ForBetter() : prover.Bounds);
        bounds.ShareAlongChains();
        LimitMessage = prover.Passes.Model is null ? prover.Passes.LimitMessage : null;
        if (ending != RoundEnding.Finished || prover.Passes.Model is not { } first)
            return ending;

        isExactCheap = seeksExact && prover.Bounds.IsExact && first.Last.Steps <= cheapPerLevel;
        if (!isExactCheap)
            ending = prover.Passes.ImproveOrder(OrderShare * Math.Min(maxSteps, expectedLevels * first.Last.Steps), session);
        order = prover.Passes.Order!;
        depths = prover.Passes.Model;
        stepsPerLevel = depths.Last.Steps;
        return ending == RoundEnding.OverLimit ? RoundEnding.Finished : ending;
    }

    /// <summary>All levels if they are few; otherwise the peak and the top of each chain.</summary>
    private List<int> FirstLevels() => [.. Array.FindAll(Arrays.Range(levels.Count), level =>
        levels.Count <= FewLevels || level == levels.Peak || level == levels.Count - 1 || levels.Follows?[level + 1] == false)];

    /// <summary>Sweeps the levels that are not exact, ever deeper, while that stays cheap. A pass that is not cheap is given up.</summary>
    private RoundEnding SweepExactly(Session session)
    {
        RoundEnding ending = RoundEnding.Finished;
        List<int> open = [.. Arrays.Range(levels.Count)];
        PruningDepth depth = Depth;
        double factor = ExactDeepening;
        while (ending == RoundEnding.Finished && open.Count > 0 && spent <= CheapSteps && depth.Floor > BackwardPass.MinFloor)
        {
            depth = depth with { Threshold = Lowered(depth.Threshold), Floor = Lowered(depth.Floor) };
            ending = Sweep(open, [], depth, session, maxPassSteps: 2 * CheapSteps / open.Count);
            open.RemoveAll(level => Bounds[level].IsExact);
            factor *= factor;
        }
        return ending == RoundEnding.Finished && open.Count > 0 ? Sweep(FirstLevels(), [], Depth, session) : ending;

        double Lowered(double value) => Math.Max(BackwardPass.MinFloor, value * factor);
    }

    /// <summary>The gap that the next round aims at.</summary>
    private LossTotals NextGap() => LossTotals.Max(relativeGap * bounds.Lower, (1 / MaxNarrowing) * bounds.Gap);

    /// <summary>Sweeps the swept levels again more deeply, or returns null if their doubt is small enough or can fall no further.</summary>
    /// <remarks>Each level stands for the unswept ones around it, so the depth is right before most levels get their pass.</remarks>
    private RoundEnding? Deepen(Session session)
    {
        int[] swept = bounds.Swept;
        double[] hours = bounds.HoursAround(swept);
        LossTotals doubt = default, value = default;
        for (int i = 0; i < swept.Length; i++)
        {
            // A gap that is wider than the pass's doubt comes from rounding the loads, and no depth would close it.
            double passDoubt = bounds.CostAt(swept[i]).Doubt;
            LossTotals gap = bounds.GapAt(swept[i]);
            double shareDoubt = Depth.ShortfallScale!.Value * passDoubt;
            doubt += hours[i] * new LossTotals(Math.Min(gap.Hours, passDoubt), Math.Min(gap.Energy, levels.Demands[swept[i]] * shareDoubt));
            value += hours[i] * bounds.LowerAt(swept[i]);
        }
        if (doubt.ShareOf(relativeGap * value) <= MaxDoubtShare)
            return null;

        DepthModel present = depths! with { Last = MeanPass(swept, hours, Depth) };
        double wanted = present.Last.Doubt * DoubtAim / Math.Min(doubt.ShareOf(relativeGap * value), MaxNarrowing / relativeGap);
        double finalSteps = present.For(wanted).Steps / swept.Length * Math.Min(levels.Count, UsualSweptLevels);
        // Where the goal is out of reach, both causes shrink in turn, so that the bounds are as narrow as can be when time runs out.
        if (finalSteps > maxSteps && doubt.ShareOf(NextGap()) <= MaxDoubtShare && bounds.Unswept().Count > 0)
        {
            if (Divide(session) is { } divided)
                return divided;
        }
        DepthPoint planned = present.Towards(wanted, Math.Max(MinRoundSteps, Growth * present.Last.Steps));
        if (planned.Depth == Depth)
            return null;

        double negligible = DoubtAim * DoubtAim * planned.Doubt * hours.Sum() / swept.Length;
        List<int> chosen = [.. swept.Where((level, i) => hours[i] * bounds.CostAt(level).Doubt > negligible)];
        stepsPerLevel = planned.Steps / swept.Length;
        RoundEnding ending = Sweep(chosen, [], planned.Depth, session);
        depths = present.After(MeanPass(swept, hours, planned.Depth));
        return ending;
    }

    /// <summary>The passes at some levels as one: the mean of their doubts over the hours, and the sum of their work.</summary>
    private DepthPoint MeanPass(int[] swept, double[] hours, PruningDepth depth)
    {
        double allHours = hours.Sum(), forwardDoubt = 0, forwardSteps = 0, backwardDoubt = 0, backwardSteps = 0;
        for (int i = 0; i < swept.Length; i++)
        {
            PassCost cost = bounds.CostAt(swept[i]);
            forwardDoubt += cost.ForwardDoubt * hours[i] / allHours;
            forwardSteps += cost.ForwardSteps;
            backwardDoubt += cost.BackwardDoubt * hours[i] / allHours;
            backwardSteps += cost.BackwardSteps;
        }
        return new(depth, new(forwardDoubt, forwardSteps), new(backwardDoubt, backwardSteps)) { IsBlind = bounds.Lower.Hours == 0 };
    }

    /// <summary>Sweeps more levels where the gap between swept ones is largest, or returns null if none is worth it.</summary>
    private RoundEnding? Divide(Session session)
    {
        LossTotals wanted = NextGap(), ofSwept = default;
        foreach (int level in bounds.Swept)
            ofSwept += levels.Hours[level] * bounds.GapAt(level);
        double allowance = Math.Max(MinRangeShare, RangeAim * (1 - ofSwept.ShareOf(wanted)));
        List<LevelRange> ranges = bounds.Unswept();
        double[] gaps = Arrays.Create(ranges.Count, i => bounds.GapOver(ranges[i]).ShareOf(wanted));
        (List<int> chosen, List<LevelRange> envelopes) = levels.Follows is null
            ? RangeDivision.WithEnvelopes(ranges, gaps, allowance)
            : (RangeDivision.InChains(ranges, gaps, allowance), []);
        return chosen.Count == 0 ? null : Sweep(chosen, envelopes, Depth, session);
    }

    private RoundEnding Sweep(
        List<int> chosen, List<LevelRange> envelopes, PruningDepth depth, Session session, double maxPassSteps = double.PositiveInfinity)
    {
        // High levels matter most and take longest, so they go first.
        chosen.Sort((a, b) => b.CompareTo(a));
        var search = new LevelSweepSearch(model, readingError, order, depth, maxPassSteps);
        int count = chosen.Count + envelopes.Count, received = 0;
        double spentBefore = spent;
        RoundOutcome outcome = new(RoundEnding.Finished, new Tally());
        for (int first = 0; first < count && outcome.Ending == RoundEnding.Finished; first += MaxRoundLevels)
        {
            LoadLevel[] batch = Arrays.Create(Math.Min(MaxRoundLevels, count - first), i => LevelOf(first + i));
            Session part = session.Part(progress, (1 + progress) / 2).Part((double)first / count, (double)(first + batch.Length) / count);
            outcome = part.TryRun("sweeping the periods", search, LevelSweepSearch.Pieces(batch, stepsPerLevel), rows =>
            {
                for (int row = 0; row < rows.Count; row++)
                {
                    Take(received, batch[received - first], LevelSweepSearch.Read(rows, row));
                    received++;
                }
            });
        }
        bounds.ShareAlongChains();
        stepsPerLevel = received > 0 ? (spent - spentBefore) / received : stepsPerLevel;
        LimitMessage = outcome.Limit;
        return outcome.Ending;

        LoadLevel LevelOf(int item) => item < chosen.Count ? levels.At(chosen[item]) : Envelope(envelopes[item - chosen.Count]);

        void Take(int item, LoadLevel level, LevelPass pass)
        {
            spent += pass.Cost.Steps;
            if (item >= chosen.Count)
                bounds.AddEnvelope(envelopes[item - chosen.Count], pass.Bounds, model.DemandAt(level));
            else if (pass.Bounds != AdequacyBounds.Unknown || double.IsInfinity(maxPassSteps))
                bounds.Add(chosen[item], pass);
        }
    }

    private LoadLevel Envelope(LevelRange range)
    {
        LoadLevel worst = levels.At(range.First);
        for (int level = range.First + 1; level < range.End; level++)
            worst = model.Worse(worst, levels.At(level));
        return worst;
    }
}
