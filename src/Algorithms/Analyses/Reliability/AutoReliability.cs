using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Exact reliability at the demands where a method fits, and an estimate within proven bounds at the others.</summary>
/// <remarks>
/// The cheapest demands are tried first. A method cannot read the clock, so time is shared by deadlines: each stage must end by a
/// fixed share of the whole time, and one that ends sooner leaves the rest to those that follow.
/// </remarks>
internal sealed class AutoReliability(PreparedNetwork prepared, DemandLevels levels, ReliabilityRequest request, Session session)
{
    /// <summary>The deadline, as a share of the time, of an uncertain exact method that has another waiting behind it.</summary>
    private const double FirstAttemptEnds = 0.45;

    /// <summary>The deadline of an exact method whose chance of fitting is remote, so that the estimate gets more time.</summary>
    private const double RemoteAttemptEnds = 0.6;

    /// <summary>The deadline of any other exact method, which leaves time for an estimate if it does not finish.</summary>
    private const double ExactMethodsEnd = 0.85;

    /// <summary>The deadline of the estimates and the bounds, which leaves time to write the result.</summary>
    private const double AllEnds = 0.96;

    /// <summary>Seconds held back for each component, since a pass over a large network cannot be interrupted.</summary>
    private const double ReservedSecondsPerComponent = 1e-5;

    /// <summary>The largest share of the remaining time that is held back, so that a huge network still gets samples.</summary>
    private const double MaxReservedShare = 0.25;

    /// <summary>The share of the remaining time by which sampling ends. The rest is for the bounds.</summary>
    private const double SamplingEnds = 0.4;

    /// <summary>An estimate whose relative error is still above <see cref="PoorError"/> may go on until this share.</summary>
    private const double PoorSamplingEnds = 0.8, PoorError = 0.05;

    /// <summary>Where the progress bar stands when the bounds begin.</summary>
    private const double BoundsProgress = 0.5;

    /// <summary>The standard error over Q at which sampling stops. It matches the gap at which the bounds stop.</summary>
    private const double RelativeError = BoundsGoal.UsualRelativeGap;

    private readonly double seconds = session.Deadline ?? WorkSteps.UsualSeconds;
    private readonly ReliabilityLevel?[] answers = new ReliabilityLevel?[levels.Demands.Count];

    /// <summary>The method that the result names, and the search that found its vectors.</summary>
    private string? method, search;

    /// <summary>The share of the time that attempts which did not finish may have taken.</summary>
    private double usedShare;

    public ReliabilityResult Answer()
    {
        SolveExactly(MethodPlan.For(prepared, levels.Demands, request.UnionMethod(), seconds, session));
        if (Unanswered() is [_, ..] rest)
            Approximate(rest);

        ReliabilityLevel[] found = [.. answers.OfType<ReliabilityLevel>()];
        bool methodsDiffer = found.Any(level => level.Method != method);
        return new()
        {
            Method = method!,
            Levels = methodsDiffer ? found : [.. found.Select(level => level with { Method = null })],
            ExpectedFlow = levels.ExpectedFlow(Array.ConvertAll(found, level => level.Reliability)),
            Search = search,
            Seed = found.Any(level => level.Basis == Basis.Samples) ? request.Seed : null,
        };
    }

    /// <summary>The share of the time by which an attempt must end.</summary>
    private static double DeadlineShare(PlannedMethod attempt, bool isLast)
    {
        if (!isLast && attempt.Fit != Fit.Likely)
            return FirstAttemptEnds;
        return attempt.Fit == Fit.Remote ? RemoteAttemptEnds : ExactMethodsEnd;
    }

    private int[] Unanswered() => Array.FindAll(Arrays.Range(answers.Length), level => answers[level] is null);

    private void SolveExactly(MethodPlan plan)
    {
        if (plan.JointSweep)
            TryJointSweep(plan.Attempts[0][0]);
        int[] order = Unanswered();
        if (order.Length > 1)
            order = [.. order.OrderBy(level => plan.Attempts[level].FirstOrDefault()?.Forecast?.Seconds ?? double.MaxValue)];
        for (int turn = 0; turn < order.Length; turn++)
        {
            int level = order[turn];
            PlannedMethod[] attempts = plan.Attempts[level];
            for (int i = 0; i < attempts.Length && answers[level] is null; i++)
            {
                double share = DeadlineShare(attempts[i], isLast: i == attempts.Length - 1);
                TryAlone(attempts[i].Method, level, share, session.Step(turn, answers.Length));
            }
        }
    }

    private void TryJointSweep(PlannedMethod sweep)
    {
        Problem[] problems = Arrays.Create(answers.Length, level => prepared.At(levels.Demands[level]));
        double deadline = DeadlineShare(sweep, isLast: true) * seconds;
        ReliabilityAnswer?[] swept = FrontierSearch.TrySolve(problems, session with { Deadline = deadline });
        for (int level = 0; level < swept.Length; level++)
        {
            if (swept[level] is { } answer)
                Accept(level, answer, sweep.Method);
        }
    }

    private void TryAlone(string attempt, int level, double deadlineShare, Session part)
    {
        try
        {
            Problem problem = prepared.At(levels.Demands[level]);
            part = part with { Deadline = deadlineShare * seconds };
            LevelAnswers solved = ReliabilityMethods.Solve(attempt, [problem], request.Vectors(), part);
            Accept(level, solved.Answers[0], attempt);
            search = solved.Search ?? search;
        }
        catch (LimitException)
        {
            usedShare = Math.Max(usedShare, deadlineShare);
        }
    }

    private void Accept(int level, ReliabilityAnswer answer, string by)
    {
        answers[level] = ReliabilityLevel.From(levels.Demands[level], answer) with { Method = by };
        method = by;
    }

    /// <summary>Sampling goes first, since it usually gives the value. The bounds get the rest of the time.</summary>
    private void Approximate(int[] rest)
    {
        LevelState[] states = prepared.LevelsAt([.. rest.Select(level => levels.Demands[level])]);
        double start = usedShare * seconds;
        double remaining = (AllEnds - usedShare) * seconds;
        remaining -= Math.Min(MaxReservedShare * remaining, ReservedSecondsPerComponent * prepared.Components.Count);

        var samplingGoal = new SamplingGoal(RelativeError, null, SamplingGoal.DefaultConfidence);
        Estimator[] estimators = EstimateMethods.Start(null, prepared.Features, states, samplingGoal, request.Seed!.Value);
        Refine(estimators, session.Part(0, SamplingEnds), SamplingEnds);
        Estimator[] poor = Array.FindAll(estimators, one => !(one.Answer?.StandardError <= PoorError * one.Answer?.Value.Fails));
        Refine(poor, session.Part(SamplingEnds, BoundsProgress), PoorSamplingEnds);

        var boundsGoal = new BoundsGoal(RelativeGap: BoundsGoal.UsualRelativeGap);
        BoundsRefinement[] bounds = Array.ConvertAll(states, state => new BoundsRefinement(state, boundsGoal, null));
        Refine(bounds, session.Part(BoundsProgress, 1), 1);

        for (int i = 0; i < rest.Length; i++)
        {
            ReliabilityAnswer answer = bounds[i].Answer.Improved(estimators[i].Answer);
            Accept(rest[i], answer, answer.Basis == Basis.Samples ? EstimateMethods.Name([estimators[i]]) : bounds[i].LowerBy);
        }
        // A result is named after the method of its least sure level, of those at which anything is known.
        method = answers.Where(level => !level!.IsUnknown).MaxBy(level => level!.Basis)?.Method ?? method;

        void Refine(Refinement[] refinements, Session part, double deadlineShare)
        {
            part = part with { Deadline = start + (deadlineShare * remaining) };
            if (Refinement.Run(refinements, part, () => LevelState.ShareBounds(states)) == RoundEnding.Cancelled)
                throw new OperationCanceledException(session.Cancellation);
        }
    }
}
