using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>How to draw the samples from which many things are estimated at once: half of them tilted if failure is rare.</summary>
/// <remarks>Failures are drawn from all cuts where a backward pass fits. Elsewhere the likeliest cuts are listed and tilted.</remarks>
/// <param name="Cuts">The list, if there is one.</param>
/// <param name="UnlistedProbability">
/// The probability of the failures that the samples may never show: a proven bound after a pass, and an allowance with a list.
/// </param>
internal sealed record SamplingTilts(
    [property: WireName("cuts")] CutTilt[] Cuts,
    [property: WireName("doubt")] double UnlistedProbability)
{
    /// <summary>The share of the samples that are not tilted. It keeps every weight at most 2, so common events lose little.</summary>
    private const double UntiltedShare = 0.5;

    /// <summary>The steps that trying the cuts may take in one analysis. They are a small part of what its samples may take.</summary>
    private const double MaxSteps = 5 * WorkSteps.PerSecond;

    /// <summary>The cuts are good enough once they give Q to this relative error.</summary>
    private const double RelativeError = 0.02;

    /// <summary>Finding the cuts ends at this share of the deadline, which leaves the rest for the analysis' own samples.</summary>
    private const double DeadlineShare = 0.85;

    /// <summary>At a lower Q the squares of the weights could underflow, so nothing is tilted.</summary>
    private const double MinUnreliability = 1e-100;

    /// <summary>The most draws for one tilted sample. More would cost more than the caller's own work on the sample.</summary>
    private const int MaxDraws = 16;

    private static readonly SamplingTilts None = new([], 0);

    private ListedCutMixture? sharedMixture;

    /// <summary>The pass whose cuts are drawn from, in place of a list.</summary>
    [WireName("drawn")]
    public PlannedCuts? Drawn { get; init; }

    /// <summary>How many draws from that pass a tilted sample makes.</summary>
    [WireName("draws")]
    public int Draws { get; init; }

    /// <summary>Whether the errors assume that the cuts which are not listed add little.</summary>
    public bool Unchecked => Cuts.Length > 0;

    /// <summary>The most that any sample weighs.</summary>
    public double MaxWeight => Drawn is null && Cuts.Length == 0 ? 1 : 1 / UntiltedShare;

    /// <summary>The most that a failure weighs, unless <see cref="UnlistedProbability"/> covers it.</summary>
    public double MaxFailureWeight
    {
        get
        {
            if (Drawn is not null)
                return Drawn.SumOverCuts / (1 - UntiltedShare);
            return Cuts.Length == 0 ? 1 : Math.Min(MaxWeight, ListedCutMixture.MaxFailureWeight(Cuts, UntiltedShare));
        }
    }

    /// <summary>Finds how to tilt. Nothing is tilted if failure is common, or if no cuts are found that account for it.</summary>
    /// <param name="sharers">How many problems share the work.</param>
    public static SamplingTilts Find(Problem problem, int sharers, long seed, Session session)
    {
        problem.RequireIndependentLinks();
        if (!problem.IsPlain)
            return None;
        // Another seed keeps these trial samples independent of those that the analysis then draws.
        var trial = new LevelSamples(new LevelState(problem), new(RelativeError, null, SamplingGoal.DefaultConfidence), ~seed);
        session = session.Part(0, 0) with { Deadline = DeadlineShare * session.Deadline };
        var crude = new CrudeEstimator(trial);
        RoundEnding ending = crude.Step(session);
        if (ending != RoundEnding.Finished || crude.IsExact || crude.Answer!.Value.Fails >= AutoEstimator.CommonUnreliability)
            return None;

        // The passes end by themselves, so only the trial draws are held to a share of the steps.
        var cuts = new CutDrawEstimator(trial);
        while (MayGoOn(ending, cuts) && (cuts.NeedsPass || (!cuts.IsAcceptanceKnown && cuts.SamplingSteps <= MaxSteps / sharers)))
            ending = cuts.Step(session);
        if (!cuts.IsTooWide)
            return FromAllCuts(cuts);

        var tilted = new TiltedEstimator(trial);
        while (MayGoOn(ending, tilted) && tilted.SpentAfterNext <= MaxSteps / sharers)
            ending = tilted.Step(session);
        bool isRefuted = tilted.IsRefutedBy(cuts.Answer) || tilted.IsRefutedBy(crude.Answer);
        bool isUsable = tilted.Answer?.Value.Fails > MinUnreliability && !isRefuted;
        return (isUsable ? tilted.TrustedTilts : null) ?? FromAllCuts(cuts);

        static bool MayGoOn(RoundEnding ending, Estimator estimator) =>
            ending is RoundEnding.Finished or RoundEnding.OverLimit && !estimator.IsDone;
    }

    /// <summary>Draws from a pass, unless a failure would then weigh more than an untilted one.</summary>
    public static SamplingTilts FromAllCuts(PlannedCuts? cuts, int draws)
    {
        if (cuts is not { SumOverCuts: > MinUnreliability and < 1 - UntiltedShare } || cuts.Dropped > cuts.SumOverCuts)
            return None;
        return new([], cuts.Dropped) { Drawn = cuts, Draws = draws };
    }

    /// <summary>The distribution for one piece to draw from; null for untilted samples.</summary>
    /// <param name="problem">The one that these tilts were found for.</param>
    public TiltMixture? Mixture(Problem problem, PieceContext context)
    {
        problem.RequireIndependentLinks();
        if (Drawn is not null)
            return new DrawnCutMixture(new CutSampler(problem, Drawn.Plan, context), Drawn, Draws, UntiltedShare);
        if (Cuts.Length > 0)
            sharedMixture ??= new(problem, Cuts, UntiltedShare);
        return sharedMixture;
    }

    /// <summary>The standard error of a mean of weighted samples.</summary>
    /// <remarks>
    /// It allows for one more sample than was seen, as far out as can be, so an event that never came up does not pass for impossible.
    /// What the unlisted cuts could hide counts as two standard errors.
    /// </remarks>
    /// <param name="squares">The sum of the samples' squares.</param>
    /// <param name="farthest">How far from the mean a sample could lie.</param>
    /// <param name="unseen">How much each unit of <see cref="UnlistedProbability"/> could change the mean.</param>
    public double StandardError(double mean, double squares, double farthest, double unseen, double samples)
    {
        double spread = Math.Sqrt(Math.Max(0, squares - (samples * mean * mean)));
        return double.Hypot(double.Hypot(spread, farthest) / samples, unseen * UnlistedProbability / 2);
    }

    private static SamplingTilts FromAllCuts(CutDrawEstimator estimator) =>
        FromAllCuts(estimator.Cuts, (int)Math.Min(MaxDraws, Math.Round(1 / estimator.Acceptance)));
}
