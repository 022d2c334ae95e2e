using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Pruning;
using Flowrel.Problems;

namespace Flowrel.Methods.Shortfall;

/// <summary>Proves the totals of a series to a relative gap, with one budget of error for all its levels.</summary>
/// <remarks>
/// A <see cref="ShortfallProver"/> at the peak finds the order and a first depth. After that the gap has two causes. One is the doubt of
/// the passes, and all levels share one depth, since an entry is worth keeping for what it adds to the total. The other is the levels that
/// have had no pass. Those in a chain lie between their neighbours, and others between the <em>envelopes</em> of their range: a level with
/// the highest of their loads and the lowest of their capacities, and the reverse. Each round attacks one cause, where it is largest.
/// </remarks>
/// <param name="maxSteps">About the work that it may expect to be given.</param>
internal sealed class SeriesSweep(LoadModel model, double readingError, RankedLevels levels, double relativeGap, double maxSteps)
{
    /// <summary>Of up to so many levels all are swept, since people will read each.</summary>
    private const int FewLevels = 64;

    /// <summary>A long series is taken to need passes at about so many levels: in chains, and without them.</summary>
    private const int UsualLevelsInChains = 500, UsualLevelsWithEnvelopes = 2000;

    /// <summary>The peak's own passes may take this part of the work. They show which order suits deep passes.</summary>
    private const int PeakDivisor = 16;

    /// <summary>The passes are deepened when their doubt takes the first share of the gap, and then aim at the second.</summary>
    private const double MaxDoubtShare = 0.85, DoubtAim = 0.55;

    /// <summary>A level is not swept again if its doubt is below this share of the mean that a deeper round aims at.</summary>
    private const double NegligibleShare = 0.15;

    /// <summary>The unswept levels aim at this share of what the passes leave of the gap, and get at least the second share.</summary>
    private const double RangeAim = 0.9, MinRangeShare = 0.05;

    /// <summary>A round narrows the gap by at most this factor, since the bounds that it plans by are still loose.</summary>
    private const double UsualNarrowing = 16;

    /// <summary>The same factor where passes are costly. A round that the time cuts short leaves its low levels as they were.</summary>
    private const double CostlyNarrowing = 2;

    /// <summary>Nor does their doubt fall by more than this in a round, since the first of them show little of the work to come.</summary>
    private const double CostlyDeepening = 16;

    /// <summary>Costly passes stop at this share of the steps if the goal is out of reach, since samples make more of the rest.</summary>
    private const double CostlyShare = 0.25;

    /// <summary>A deeper round may cost this many times the last, or the second number of steps.</summary>
    private const double Growth = 6, MinRoundSteps = 2e7;

    /// <summary>The search for an order gets this share of the work that the passes are expected to take.</summary>
    private const double OrderShare = 0.04;

    /// <summary>Exact passes at all levels are made if they take no more than this: about a second on two cores.</summary>
    private const double CheapSteps = 2.4e8;

    /// <summary>The peak's forecast for an exact pass may be too high by this factor.</summary>
    private const double ForecastSpread = 8;

    /// <summary>A pass that leaves out nothing is tried for so many steps, which nobody notices.</summary>
    private const double FullTrialSteps = 2e6;

    /// <summary>Otherwise exact passes start at this share of the peak's shortfall as their depth. Each round squares it.</summary>
    private const double FirstExactDepth = 1e-17;

    private readonly LevelPasses passes = new(model, readingError, levels);
    private DepthModel? depths;

    /// <summary>Whether events make even the first pass longer than a piece, as many outcomes do.</summary>
    private bool isCostly;

    /// <summary>The bounds at each level.</summary>
    public AdequacyBounds[] Bounds => Proven.All;

    /// <summary>The message of the limit that has ended it, if one has.</summary>
    public string? LimitMessage => passes.LimitMessage;

    /// <summary>Whether the totals have reached the gap.</summary>
    public bool IsNarrow => Proven.Gap.ShareOf(Proven.Lower) <= relativeGap;

    private SeriesBounds Proven => passes.Proven;

    private int ExpectedLevels => Math.Min(levels.Count, levels.Follows is null ? UsualLevelsWithEnvelopes : UsualLevelsInChains);

    private PruningDepth Depth => depths!.Last.Depth;

    private double MaxNarrowing => isCostly ? CostlyNarrowing : UsualNarrowing;

    private bool GivesUp => isCostly && passes.Spent > CostlyShare * maxSteps && ExpectedLevels * passes.StepsPerLevel > maxSteps;

    /// <param name="seeksExact">Whether to make every level exact, where that is cheap.</param>
    public RoundEnding Run(bool seeksExact, Session session)
    {
        RoundEnding ending = SweepPeak(seeksExact, session.Part(0, 0));
        if (ending != RoundEnding.Finished || depths is null)
            return ending;
        ending = passes.Sweep(FirstLevels(), Depth, session.Part(0, 0));
        bool hasWorked = true;
        double progress = 0;
        while (ending == RoundEnding.Finished && hasWorked && !IsNarrow && !GivesUp)
        {
            double reached = Math.Log(Proven.Gap.ShareOf(Proven.Lower)) / Math.Log(relativeGap);
            progress = Math.Clamp(reached * reached * reached, progress, 1);
            Session part = session.Part(progress, progress);
            RoundEnding? next = Deepen(part) ?? Divide(part);
            hasWorked = next is not null;
            ending = next ?? ending;
        }
        return ending;
    }

    /// <summary>Finds the order and the first depth. Where exact passes then turn out to be cheap, it makes them at all levels.</summary>
    private RoundEnding SweepPeak(bool seeksExact, Session session)
    {
        LevelProblem peak = model.At(levels.At(levels.Peak));
        var prover = new ShortfallProver(peak.Problem, readingError);
        RoundEnding ending = prover.FindOrder(maxSteps, session);
        isCostly = peak.Problem.HasEvents && prover.Passes.Model?.Last.Steps > WorkSteps.PerPiece;
        if (ending == RoundEnding.Finished && !isCostly)
            ending = prover.Prove(relativeGap, maxSteps / Math.Min(levels.Count, PeakDivisor), session);
        Proven.Prove(levels.Peak, peak.IsRounded ? prover.Bounds.ForBetter() : prover.Bounds);
        Proven.ShareAlongChains();
        passes.LimitMessage = prover.Passes.Model is null ? prover.Passes.LimitMessage : null;
        if (ending != RoundEnding.Finished || prover.Passes.Model is not { } first)
            return ending;

        passes.Order = prover.Passes.Order!;
        passes.StepsPerLevel = first.Last.Steps;
        if (seeksExact)
            ending = SweepExactly(prover, session);
        double expectedSteps = Math.Min(maxSteps, ExpectedLevels * first.Last.Steps);
        if (ending == RoundEnding.Finished && !IsNarrow)
            ending = prover.Passes.ImproveOrder(OrderShare * expectedSteps, session);
        passes.Order = prover.Passes.Order!;
        depths = prover.Passes.Model;
        passes.StepsPerLevel = depths.Last.Steps;
        return ending == RoundEnding.OverLimit ? RoundEnding.Finished : ending;
    }

    /// <summary>Of all levels if they are few, and otherwise of the peak and the top of each chain, those that have had no pass.</summary>
    private List<int> FirstLevels() => [.. Array.FindAll(Arrays.Range(levels.Count), level => !Proven.IsSwept(level)
        && (levels.Count <= FewLevels || level == levels.Peak || level == levels.Count - 1 || levels.Follows?[level + 1] == false))];

    /// <summary>Tries an exact pass at the peak. If that is cheap, it sweeps all levels ever deeper until they are exact too.</summary>
    private RoundEnding SweepExactly(ShortfallProver peak, Session session)
    {
        double allowed = CheapSteps / levels.Count;
        PruningDepth depth = peak.Passes.Model!.Last.Depth;
        double depthLeft = BackwardPass.MinFloor;
        RoundEnding ending = passes.Sweep([levels.Peak], AtDepthLeft(), session, Math.Min(allowed, FullTrialSteps));
        if (ending == RoundEnding.Finished && !Proven.IsSwept(levels.Peak) && peak.StepsToExact <= ForecastSpread * allowed)
        {
            depthLeft = Math.Min(depth.Floor, FirstExactDepth * (peak.Bounds.ShareLow > 0 ? peak.Bounds.ShareLow : 1));
            ending = passes.Sweep([levels.Peak], AtDepthLeft(), session, allowed);
        }
        if (!Proven.IsSwept(levels.Peak))
            return ending;

        List<int> open = [.. Arrays.Range(levels.Count)];
        for (bool isAtBottom = false; ending == RoundEnding.Finished && passes.Spent <= CheapSteps && !isAtBottom; depthLeft *= depthLeft)
        {
            open.RemoveAll(level => Bounds[level].IsExact);
            ending = passes.Sweep(open, AtDepthLeft(), session, maxPassSteps: 2 * CheapSteps / Math.Max(1, open.Count));
            isAtBottom = depthLeft <= BackwardPass.MinFloor;
        }
        return ending;

        PruningDepth AtDepthLeft() => depth with { Threshold = depthLeft, Floor = Math.Max(depthLeft, BackwardPass.MinFloor) };
    }

    /// <summary>The gap that the next round aims at.</summary>
    private LossTotals NextGap() => LossTotals.Max(relativeGap * Proven.Lower, (1 / MaxNarrowing) * Proven.Gap);

    /// <summary>Sweeps the swept levels again more deeply, or returns null if their doubt is small enough or can fall no further.</summary>
    /// <remarks>Each level stands for the unswept ones around it, so the depth is right before most levels get their pass.</remarks>
    private RoundEnding? Deepen(Session session)
    {
        int[] swept = Proven.Swept;
        double[] hours = Proven.HoursAround(swept);
        LossTotals doubt = default, value = default;
        for (int i = 0; i < swept.Length; i++)
        {
            // A gap that is wider than the pass's doubt comes from rounding the loads, and no depth would close it.
            double passDoubt = Proven.CostAt(swept[i]).Doubt;
            LossTotals gap = Proven.GapAt(swept[i]);
            double shareDoubt = Depth.ShortfallScale!.Value * passDoubt;
            doubt += hours[i] * new LossTotals(Math.Min(gap.Hours, passDoubt), Math.Min(gap.Energy, levels.Demands[swept[i]] * shareDoubt));
            value += hours[i] * Proven.LowerAt(swept[i]);
        }
        if (doubt.ShareOf(relativeGap * value) <= MaxDoubtShare)
            return null;

        DepthModel present = depths! with { Last = MeanPass(swept, hours, Depth) };
        double wanted = present.Last.Doubt * DoubtAim / Math.Min(doubt.ShareOf(relativeGap * value), UsualNarrowing / relativeGap);
        double finalSteps = present.For(wanted).Steps / swept.Length * ExpectedLevels;
        wanted = isCostly ? Math.Max(wanted, present.Last.Doubt / CostlyDeepening) : wanted;
        // Where the goal is out of reach, both causes shrink in turn, so that the bounds are as narrow as can be when time runs out.
        if ((isCostly || finalSteps > maxSteps) && doubt.ShareOf(NextGap()) <= MaxDoubtShare && Proven.Unswept().Count > 0)
        {
            if (Divide(session) is { } divided)
                return divided;
        }
        DepthPoint planned = present.Towards(wanted, Math.Max(MinRoundSteps, Growth * present.Last.Steps));
        if (planned.Depth == Depth)
            return null;

        double negligible = NegligibleShare * planned.Doubt * hours.Sum() / swept.Length;
        List<int> chosen = [.. swept.Where((level, i) => hours[i] * Proven.CostAt(level).Doubt > negligible)];
        passes.StepsPerLevel = planned.Steps / swept.Length;
        RoundEnding ending = passes.Sweep(chosen, planned.Depth, session);
        depths = present.After(MeanPass(swept, hours, planned.Depth));
        return ending;
    }

    /// <summary>The passes at some levels as one: the mean of their doubts over the hours, and the sum of their work.</summary>
    private DepthPoint MeanPass(int[] swept, double[] hours, PruningDepth depth)
    {
        double allHours = hours.Sum(), forwardDoubt = 0, forwardSteps = 0, backwardDoubt = 0, backwardSteps = 0;
        for (int i = 0; i < swept.Length; i++)
        {
            PassCost cost = Proven.CostAt(swept[i]);
            forwardDoubt += cost.ForwardDoubt * hours[i] / allHours;
            forwardSteps += cost.ForwardSteps;
            backwardDoubt += cost.BackwardDoubt * hours[i] / allHours;
            backwardSteps += cost.BackwardSteps;
        }
        return new(depth, new(forwardDoubt, forwardSteps), new(backwardDoubt, backwardSteps)) { IsBlind = Proven.Lower.Hours == 0 };
    }

    /// <summary>Sweeps more levels where the gap between swept ones is largest, or returns null if none is worth it.</summary>
    private RoundEnding? Divide(Session session)
    {
        LossTotals wanted = NextGap(), doubt = default;
        foreach (int level in Proven.Swept)
            doubt += levels.Hours[level] * Proven.GapAt(level);
        List<LevelRange> ranges = Proven.Unswept();
        var gaps = new double[ranges.Count];
        for (int i = 0; i < gaps.Length; i++)
        {
            LossTotals staying = levels.Follows is null ? default : Proven.DoubtOver(ranges[i]);
            gaps[i] = (Proven.GapOver(ranges[i]) + (-1 * staying)).ShareOf(wanted);
            doubt += staying;
        }
        double allowance = Math.Max(MinRangeShare, RangeAim * (1 - doubt.ShareOf(wanted)));
        (List<int> chosen, List<LevelRange> envelopes) = levels.Follows is null
            ? RangeDivision.WithEnvelopes(ranges, gaps, allowance)
            : (RangeDivision.InChains(ranges, gaps, allowance), []);
        if (chosen.Count == 0)
            return null;
        RoundEnding ending = passes.Sweep(chosen, Depth, session);
        return ending == RoundEnding.Finished ? passes.SweepEnvelopes(envelopes, Depth, session) : ending;
    }
}
