using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>How to draw the samples from which many things are estimated at once: half of them tilted if failure is rare.</summary>
/// <param name="Cuts">Those to tilt; none for plain samples.</param>
/// <param name="Doubt">The probability of the failures that the samples may never show.</param>
internal sealed record SamplingTilts(
    [property: WireName("cuts")] CutTilt[] Cuts,
    [property: WireName("doubt")] double Doubt)
{
    private const double Untilted = 0.5;

    /// <summary>The steps that finding the cuts may take in one analysis, and the relative error of Q that they must give.</summary>
    private const double MostSteps = 5 * WorkSteps.PerSecond, RelativeError = 0.02;

    /// <summary>The most that any sample weighs.</summary>
    public double Heaviest => Cuts.Length == 0 ? 1 : 1 / Untilted;

    /// <summary>The most that a failure weighs, but for those in doubt.</summary>
    public double HeaviestFailure => Cuts.Length == 0 ? 1 : Math.Min(Heaviest, TiltMixture.Heaviest(Cuts, Untilted));

    /// <summary>Tilts nothing if failure is common, or if no cuts are found that account for it.</summary>
    /// <param name="sharers">How many problems share the work.</param>
    public static SamplingTilts Find(Problem problem, int sharers, long seed, Session session)
    {
        var none = new SamplingTilts([], 0);
        if (!problem.IsPlain)
            return none;
        // These samples are not those of the estimates, and leave them some of the time.
        var survey = new LevelSamples(new LevelState(problem), new(RelativeError, null, SamplingGoal.UsualConfidence), ~seed);
        session = session.Part(0, 0) with { Deadline = 0.85 * session.Deadline };
        var crude = new CrudeEstimator(survey);
        if (crude.Step(session) != RoundEnding.Finished || crude.IsExact || crude.Answer!.Value.Fails >= AutoEstimator.Common)
            return none;
        var tilted = new TiltedEstimator(survey);
        for (var ending = RoundEnding.Finished; ending == RoundEnding.Finished && !tilted.IsDone && tilted.Due <= MostSteps / sharers;)
            ending = tilted.Step(session);
        // The squares of smaller weights would underflow.
        return tilted.Answer?.Value.Fails > 1e-100 ? tilted.Trusted ?? none : none;
    }

    /// <summary>Null for plain samples.</summary>
    public TiltMixture? Mixture(Problem problem) => Cuts.Length == 0 ? null : new(problem, Cuts, Untilted);

    /// <summary>The standard error of a mean of weighted samples.</summary>
    /// <remarks>
    /// It allows for one more sample than was seen, as far out as can be, so an event that never came up does not pass for impossible.
    /// </remarks>
    /// <param name="squares">The sum of the samples' squares.</param>
    /// <param name="farthest">How far from the mean a sample could lie.</param>
    /// <param name="unseen">How much each unit of the doubt could change the mean.</param>
    public double Error(double mean, double squares, double farthest, double unseen, double samples) => double.Hypot(
        double.Hypot(Math.Sqrt(Math.Max(0, squares - (samples * mean * mean))), farthest) / samples, unseen * Doubt / 2);
}
