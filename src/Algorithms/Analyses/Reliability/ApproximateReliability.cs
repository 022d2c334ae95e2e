using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>What <c>auto</c> does at the levels that no sweep has settled: it samples them, and then bounds them.</summary>
/// <param name="start">The second at which its time starts.</param>
/// <param name="seconds">The length of its time.</param>
internal sealed class ApproximateReliability(PreparedNetwork prepared, long seed, Session session, double start, double seconds)
{
    /// <summary>The share of the time by which sampling ends. The rest is for the bounds.</summary>
    private const double SamplingEnds = 0.4;

    /// <summary>An estimate whose relative error is still above <see cref="PoorError"/> may go on until this share.</summary>
    private const double PoorSamplingEnds = 0.8, PoorError = 0.05;

    /// <summary>Where the progress bar stands when the bounds begin.</summary>
    private const double BoundsProgress = 0.5;

    /// <summary>The standard error over Q at which sampling stops. A level whose bounds are closer than that is not sampled.</summary>
    private const double RelativeError = BoundsGoal.UsualRelativeGap;

    public static SamplingGoal Goal { get; } = new(RelativeError, null, SamplingGoal.DefaultConfidence);

    /// <summary>Whether the user stopped it.</summary>
    public bool WasCancelled { get; private set; }

    /// <summary>The better of the estimate and the bounds at each level, with the name of the method that gave it.</summary>
    /// <param name="begun">For each level, an estimator to go on with; null if there are none.</param>
    public (ReliabilityAnswer Answer, string Method)[] Solve(BoundsRefinement[] bounds, Estimator[]? begun)
    {
        LevelState[] states = Array.ConvertAll(bounds, one => one.Level);
        LevelState[] vague = Array.FindAll(states, state => state.Proven.RelativeGap > 2 * RelativeError);
        Estimator[] estimators = begun is null
            ? EstimateMethods.Start(null, prepared.Features, vague, Goal, seed)
            : Array.ConvertAll(vague, state => begun[Array.IndexOf(states, state)]);
        Refine(estimators, states, session.Part(0, SamplingEnds), SamplingEnds);
        Estimator[] poor = Array.FindAll(estimators, one => !(one.Answer?.StandardError <= PoorError * one.Answer?.Value.Fails));
        Refine(poor, states, session.Part(SamplingEnds, BoundsProgress), PoorSamplingEnds);
        // An estimator that was begun earlier has a level of its own.
        for (int i = 0; i < vague.Length; i++)
            vague[i].Prove(estimators[i].Samples.Level.Proven);
        Refine(bounds, states, session.Part(BoundsProgress, 1), 1);

        return Array.ConvertAll(bounds, one =>
        {
            Estimator? estimator = estimators.ElementAtOrDefault(Array.IndexOf(vague, one.Level));
            ReliabilityAnswer answer = one.Answer.Improved(estimator?.Answer);
            return (answer, answer.Basis == Basis.Samples ? EstimateMethods.Name([estimator!]) : one.LowerBy);
        });
    }

    private void Refine(Refinement[] refinements, LevelState[] states, Session part, double deadlineShare)
    {
        if (WasCancelled)
            return;
        part = part with { Deadline = start + (deadlineShare * seconds) };
        WasCancelled = Refinement.Run(refinements, part, () => LevelState.ShareBounds(states)) == RoundEnding.Cancelled;
    }
}
