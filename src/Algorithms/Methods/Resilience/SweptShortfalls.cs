using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Shortfall;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>How far to go with the shortfalls at many times.</summary>
/// <param name="RelativeGap">The gap, as a share of the shortfall, at which a time has its digits.</param>
/// <param name="Steps">The work that one core would do in the time that there is.</param>
/// <param name="SeeksExact">Whether to go on to exact values where that is cheap.</param>
/// <param name="MayGiveUp">Whether to stop early if even rough bounds are out of reach, since samples can take over.</param>
internal sealed record ShortfallGoal(double RelativeGap, double Steps, bool SeeksExact, bool MayGiveUp)
{
    /// <summary>Bounds that are further apart than this share of the shortfall say less than samples do.</summary>
    public const double RoughGap = 0.02;

    /// <summary>The share that is served keeps few digits of a shortfall below this, so such a one needs none of its own.</summary>
    public const double SmallestShare = 1e-12;
}

/// <summary>Proves the share that is served at many times, by ever deeper passes of the pruned sweep over the shortfall.</summary>
/// <remarks>
/// Each time is a plain problem with the same links, so one order serves all, and a round makes a pass at each time that still lacks its
/// digits. A time that only adds to a mean needs them of that mean, and not of its own shortfall.
/// </remarks>
internal sealed class SweptShortfalls
{
    /// <summary>The work within which exact values count as cheap. They are not tried if they look many times costlier.</summary>
    private const double CheapSteps = WorkSteps.PerSecond, HopelessFactor = 8;

    /// <summary>The deadline ends the rounds, but none is begun that would take more than so many cores could do by then.</summary>
    private const double MaxCores = 16;

    /// <summary>The worst time is first swept alone to this gap, which shows the order and the depth to start all times with.</summary>
    private const double PilotGap = 0.01;

    /// <summary>The share of the work that passes get before they may be given up.</summary>
    private const double TrialShare = 0.1;

    /// <summary>Better orders get this share of the work of the first round, which the later rounds far exceed.</summary>
    private const double OrderShare = 0.3;

    /// <summary>An integral has no more digits than these, so its points need none.</summary>
    private const double MinGapOfMean = 1e-5;

    /// <summary>A round has at least so many pieces if it has the passes, so that no thread waits long for the last.</summary>
    private const int MinPieces = 16;

    private readonly Problem problem;
    private readonly Timeline[] timelines;
    private readonly ShortfallGoal goal;
    private readonly Session session;
    private readonly ShortfallProver pilot;
    private readonly double error;

    /// <summary>For each timeline, a lower bound on its mean shortfall.</summary>
    private readonly double[] means;

    private double spent, spentOnExact, progress;
    private bool hasEnded, hasPiloted;

    /// <param name="problem">Its demand is what the shortfall is measured from.</param>
    public SweptShortfalls(Problem problem, Timeline[] timelines, ShortfallGoal goal, Session session)
    {
        this.problem = problem;
        this.timelines = timelines;
        this.goal = goal;
        this.session = session;
        var merged = new MergedProblem(problem, merging: true);
        // The worst times take the most work, so the order is chosen for them.
        IEnumerable<double[]> worst = ResilienceSampleSearch.Worst(problem, timelines).Links.Select(link => link.Probabilities);
        double readingError = RoundingError.Of(problem) + (RoundingError.Unit * merged.Merges.Sum(merge => (double)merge.Outcomes.Length));
        pilot = new ShortfallProver(ShortfallAtTimesSearch.WithDistributions(merged, worst), readingError);
        error = readingError + PrunedSweep.RoundingErrorOf(merged.Problem);
        if (Array.Exists(timelines, timeline => timeline.SharedDraws.Length > 0))
            error += timelines.Max(DrawCases.RoundingErrorOf) + (RoundingError.Unit * ShortfallAtTimesSearch.MaxCases);
        means = new double[timelines.Length];
    }

    /// <summary>The shares at some times, however wide the limits leave their bounds.</summary>
    public ReliabilityAnswer[] At(TimePoint[] points)
    {
        int[]? standIns = hasEnded ? null : new EqualTimesSearch(timelines, points).TryFind(session.Part(0, 0));
        if (standIns is not null && !hasPiloted)
            Pilot(standIns.Distinct().Count());
        if (standIns is null || pilot.Passes.Model is not { } model)
            return Arrays.Create(points.Length, _ => ReliabilityAnswer.Between(ReliabilityBounds.Unknown));

        var times = new TimeShortfall[points.Length];
        for (int i = 0; i < points.Length; i++)
        {
            times[standIns[i]] ??= new(points[standIns[i]], model);
            times[i] = times[standIns[i]];
        }
        Prove(points, times);
        if (goal.SeeksExact)
            MakeExact([.. times.Distinct()]);
        return Array.ConvertAll(times, time => time.Answer);
    }

    /// <summary>Finds an order and a first depth, with the effort that so many times are worth.</summary>
    private void Pilot(int times)
    {
        hasPiloted = true;
        Session part = session.Part(0, 0);
        RoundEnding ending = pilot.FindOrder(goal.Steps, part);
        if (ending == RoundEnding.Finished && pilot.Passes.Model is not null)
            ending = pilot.Prove(Math.Max(PilotGap, goal.RelativeGap), goal.Steps / times, part);
        if (ending == RoundEnding.Finished && pilot.Passes.Model is { } model)
            pilot.Passes.ImproveOrder(OrderShare * Math.Min(goal.Steps, times * model.Last.Steps), part);
    }

    /// <param name="times">One for each point. Equal points share one.</param>
    private void Prove(TimePoint[] points, TimeShortfall[] times)
    {
        while (!hasEnded)
        {
            RaiseMeans(points, times);
            Dictionary<TimeShortfall, double> lacking = Lacking(points, times, goal.RelativeGap);
            if (lacking.Count == 0)
                return;
            bool mayGiveUp = goal.MayGiveUp && spent > TrialShare * goal.Steps;
            if (mayGiveUp && StepsFor(Lacking(points, times, ShortfallGoal.RoughGap)) > goal.Steps)
                return;
            if (TryDeepen(lacking, (MaxCores * goal.Steps) - spent) is not { } steps)
                return;
            spent += steps;
        }
    }

    private void MakeExact(TimeShortfall[] times)
    {
        while (!hasEnded)
        {
            var inexact = times.Where(time => time.CanDeepen).ToDictionary(time => time, time => time.ExactDoubt);
            if (inexact.Count == 0 || StepsFor(inexact) > HopelessFactor * CheapSteps)
                return;
            if (TryDeepen(inexact, CheapSteps - spentOnExact) is not { } steps)
                return;
            spentOnExact += steps;
        }
    }

    private static double StepsFor(Dictionary<TimeShortfall, double> doubts) => doubts.Sum(pair => pair.Key.StepsFor(pair.Value));

    private void RaiseMeans(TimePoint[] points, TimeShortfall[] times)
    {
        var sums = new double[means.Length];
        for (int i = 0; i < points.Length; i++)
            sums[points[i].Timeline] += points[i].Weight * times[i].Low;
        for (int timeline = 0; timeline < means.Length; timeline++)
            means[timeline] = Math.Max(means[timeline], sums[timeline]);
    }

    /// <summary>The times whose bounds are still too far apart, each with the doubt that it should come down to.</summary>
    private Dictionary<TimeShortfall, double> Lacking(TimePoint[] points, TimeShortfall[] times, double relativeGap)
    {
        Dictionary<TimeShortfall, double> lacking = [];
        foreach ((TimePoint point, TimeShortfall time) in points.Zip(times))
        {
            double share = point.Weight > 0 ? Math.Max(MinGapOfMean, relativeGap) : relativeGap;
            double size = Math.Max(Math.Max(ShortfallGoal.SmallestShare, time.Low), point.Weight > 0 ? means[point.Timeline] : 0);
            if (!time.CanDeepen || time.High - time.Low <= share * size)
                continue;
            // Until a shortfall has been seen, a small part of the upper bound stands in for it.
            double wanted = share * (time.Low > 0 ? size : Math.Max(size, share * time.High));
            lacking[time] = Math.Min(wanted, lacking.GetValueOrDefault(time, wanted));
        }
        return lacking;
    }

    /// <summary>Runs a round with a pass for each time, and returns its work. Null if more is expected than is allowed.</summary>
    private double? TryDeepen(Dictionary<TimeShortfall, double> doubts, double allowed)
    {
        TimeShortfall[] times = [.. doubts.Keys];
        (TimePass Pass, double Steps)[] plans = Array.ConvertAll(times, time => time.Plan(doubts[time]));
        double planned = plans.Sum(plan => plan.Steps);
        if (planned > allowed)
            return null;
        int perPiece = (int)Math.Max(1, times.Length / Math.Max(MinPieces, planned / WorkSteps.PerPiece));
        TimePass[] passes = Array.ConvertAll(plans, plan => plan.Pass);
        var search = new ShortfallAtTimesSearch(problem, timelines, pilot.Passes.Order!, passes, perPiece);
        double all = spent + Math.Max(planned, StepsFor(doubts));
        double from = progress;
        progress = Math.Max(progress, (spent + planned) / all);
        Session part = session.Part(from, progress);
        RoundOutcome outcome = part.TryRun("the share that is served", search, RangePieces.Over(times.Length, perPiece));
        hasEnded = outcome.Ending != RoundEnding.Finished;
        for (int i = 0; i < times.Length; i++)
            times[i].Take(passes[i].Depth, PrunedPass.Read(outcome.Tally, i), error);
        return WorkSteps.Of(outcome.Tally);
    }
}
