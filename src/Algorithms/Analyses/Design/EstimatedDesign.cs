using Flowrel.Execution;
using Flowrel.Methods.Design;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Chooses options by sampling, and then estimates the chosen design and the network as it is, as <c>estimate</c> does.</summary>
/// <remarks>The choice that does best on some samples has been lucky in them, so its estimate comes from fresh ones.</remarks>
internal static class EstimatedDesign
{
    /// <summary>The share of the sampling's time and progress that goes to comparing choices. The estimates get the rest.</summary>
    private const double ComparingShare = 0.6;

    /// <summary>The share of the time that is sure to be left after <see cref="DiagramSource.Attempt"/>.</summary>
    private const double ShareAfterDiagrams = 1.0 / 3;

    /// <param name="afterDiagrams">Whether diagrams have been tried first.</param>
    public static DesignAnswer Solve(SampledDesign design, bool afterDiagrams, Session session)
    {
        double? seconds = session.Deadline * (afterDiagrams ? ShareAfterDiagrams : 1);
        Session comparing = session.Part(0, ComparingShare) with { Deadline = session.Deadline - ((1 - ComparingShare) * seconds) };
        int[] picks = design.Choose(ComparingShare * seconds, comparing);

        int[][] choices = Array.TrueForAll(picks, pick => pick == 0) ? [picks] : [picks, new int[picks.Length]];
        ReliabilityAnswer[] answers = Estimate(design, choices, session.Part(ComparingShare, 1));
        bool isReached = design.Goal.Target is null || design.Goal.IsReached(answers[0].Shown());
        return new(DiagramSource.Sampling, picks, answers[0], answers[^1], IsOptimal: false)
        {
            Target = isReached ? TargetOutcome.Reached : TargetOutcome.NotFoundBySampling,
        };
    }

    private static ReliabilityAnswer[] Estimate(SampledDesign design, int[][] choices, Session session)
    {
        double? relativeError = design.Samples is null ? EstimateRequest.UsualRelativeError : null;
        var goal = new SamplingGoal(relativeError, design.Samples, SamplingGoal.DefaultConfidence);
        if (design.Samples is null && session.Deadline is null)
            session = session.Subanalysis(WorkSteps.UsualSeconds);
        IEnumerable<LevelState> levels = choices.Select(picks => new LevelState(
            Demand.Of(design.Problem.Demand),
            _ => LinkOptions.Apply(design.Problem, design.Links, picks).FoldIndependentHits(),
            reduce: true));
        Estimator[] estimators = EstimateMethods.Start(method: null, design.Problem.Features, levels, goal, design.Seed);
        RoundEnding ending = Refinement.Run(estimators, session);
        return Array.ConvertAll(estimators, estimator => estimator.Answer switch
        {
            { } answer => answer with { Basis = Basis.Samples, Proven = answer.Proven.Intersect(estimator.Samples.Level.Proven) },
            _ when ending == RoundEnding.Cancelled => throw new OperationCanceledException(session.Cancellation),
            _ => throw new LimitException(
                estimator.LimitMessage ?? $"the chosen design was not estimated in {session.TimeAllowed}. Allow more --time."),
        });
    }
}
