using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>How to draw the samples from which many things are estimated at once: half of them tilted if failure is rare.</summary>
/// <param name="Cuts">The cuts to tilt; none for untilted samples.</param>
/// <param name="UnlistedProbability">The allowance for failure through other cuts, which the samples may never show.</param>
internal sealed record SamplingTilts(
    [property: WireName("cuts")] CutTilt[] Cuts,
    [property: WireName("doubt")] double UnlistedProbability)
{
    /// <summary>The share of the samples that are not tilted. It keeps every weight at most 2, so common events lose little.</summary>
    private const double UntiltedShare = 0.5;

    /// <summary>The steps that finding the cuts may take in one analysis. They are a small part of what its samples may take.</summary>
    private const double MaxSteps = 5 * WorkSteps.PerSecond;

    /// <summary>The cuts are good enough once they give Q to this relative error.</summary>
    private const double RelativeError = 0.02;

    /// <summary>Finding the cuts ends at this share of the deadline, which leaves the rest for the analysis' own samples.</summary>
    private const double DeadlineShare = 0.85;

    /// <summary>At a lower Q the squares of the weights could underflow, so nothing is tilted.</summary>
    private const double MinUnreliability = 1e-100;

    private static readonly SamplingTilts None = new([], 0);

    /// <summary>The most that any sample weighs.</summary>
    public double MaxWeight => Cuts.Length == 0 ? 1 : 1 / UntiltedShare;

    /// <summary>The most that a failure weighs, unless no listed cut fails in it.</summary>
    public double MaxFailureWeight => Cuts.Length == 0 ? 1 : Math.Min(MaxWeight, TiltMixture.MaxFailureWeight(Cuts, UntiltedShare));

    /// <summary>Finds the cuts to tilt. There are none if failure is common, or if no cuts are found that account for it.</summary>
    /// <param name="sharers">How many problems share the work.</param>
    public static SamplingTilts Find(Problem problem, int sharers, long seed, Session session)
    {
        if (!TiltedEstimator.Takes(problem.Features))
            return None;
        // Another seed keeps these trial samples independent of those that the analysis then draws.
        var trial = new LevelSamples(new LevelState(problem), new(RelativeError, null, SamplingGoal.DefaultConfidence), ~seed);
        session = session.Part(0, 0) with { Deadline = DeadlineShare * session.Deadline };
        var crude = new CrudeEstimator(trial);
        RoundEnding ending = crude.Step(session);
        if (ending != RoundEnding.Finished || crude.IsExact || crude.Answer!.Value.Fails >= AutoEstimator.CommonUnreliability)
            return None;
        var tilted = new TiltedEstimator(trial);
        while (ending == RoundEnding.Finished && !tilted.IsDone && tilted.SpentAfterNext <= MaxSteps / sharers)
            ending = tilted.Step(session);
        return tilted.Answer?.Value.Fails > MinUnreliability ? tilted.TrustedTilts ?? None : None;
    }

    /// <summary>The distribution to draw from; null for untilted samples.</summary>
    public TiltMixture? Mixture(Problem problem) => Cuts.Length == 0 ? null : new(problem, Cuts, UntiltedShare);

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
}
