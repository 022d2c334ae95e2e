using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Exact reliability at the demands where that is affordable, proven digits at others, and an estimate at the rest.</summary>
/// <remarks>
/// The cheap thing is tried first. Where the <see cref="MethodPlan"/> says so, that is the pruned sweep, whose passes then show what an
/// exact one would cost. A method cannot read the clock, so time is shared by deadlines: each stage must end by a fixed share of the
/// whole time, and one that ends sooner leaves the rest to those that follow.
/// </remarks>
internal sealed class AutoReliability(PreparedNetwork prepared, DemandLevels levels, ReliabilityRequest request, Session session)
{
    /// <summary>The deadline, as a share of the time, of an uncertain method that has another waiting behind it.</summary>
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

    /// <summary>
    /// Where an exact method might fit against its forecast, an exact pruned pass of about two seconds is worth more. So it is with events,
    /// whose cases can put even a small network beyond the other methods.
    /// </summary>
    private const double StepsInPlaceOfUncertain = 3e8;

    private readonly double seconds = session.Deadline ?? WorkSteps.UsualSeconds;
    private readonly BoundsGoal goal = request.Goal();
    private readonly ReliabilityLevel?[] answers = new ReliabilityLevel?[levels.Demands.Count];

    /// <summary>For each level, its pruned sweep if that has been started.</summary>
    private readonly PrunedAttempt?[] pruned = new PrunedAttempt?[levels.Demands.Count];

    /// <summary>For each level, whether the dense sweep was given up because an exact pruned pass promises to be quicker.</summary>
    private readonly bool[] isLeftToPruning = new bool[levels.Demands.Count];

    /// <summary>For each level that a union has answered, the search that found its vectors.</summary>
    private readonly string?[] searches = new string?[levels.Demands.Count];

    /// <summary>The method that gave the last answer, and the search that found the vectors of any.</summary>
    private string? method, search;

    /// <summary>The share of the time that attempts which did not finish may have taken.</summary>
    private double usedShare;

    /// <summary>The work that one level may expect to be given.</summary>
    private double StepsPerLevel => FirstAttemptEnds * seconds * WorkSteps.PerSecond / answers.Length;

    public ReliabilityResult Answer()
    {
        var plan = MethodPlan.For(prepared, levels.Demands, request, seconds, session, needsWidths: false);
        try
        {
            Solve(plan);
        }
        catch (OperationCanceledException) when (request.Digits is not null && Array.Exists(pruned, one => one?.Prover?.HasPass == true))
        {
            // Whoever asks for digits is ready for bounds, and gets those that have been proven so far.
            StartPruned(Unanswered(), plan);
        }
        foreach (int level in Unanswered())
            Accept(level, pruned[level]!.Answer, BoundsRefinement.Pruned);

        ReliabilityLevel[] found = [.. answers.OfType<ReliabilityLevel>()];
        // A result is named after the method of its least sure level, of those at which anything is known.
        if (Array.Exists(found, level => !level.Exact))
            method = found.Where(level => !level.IsUnknown).MaxBy(level => level.Basis)?.Method ?? method;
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

    /// <summary>Leaves each level with an answer, or with a pruned sweep that has reached the goal.</summary>
    private void Solve(MethodPlan plan)
    {
        EarlyEstimates? early = null;
        if (plan.IsSureToFinish)
            Sweep(plan, session);
        else if (!SideBySide.RunWithFallback(session, part => Sweep(plan, part), SampleEarly))
            early = null;
        int[] rest = Array.FindAll(Arrays.Range(answers.Length), IsOpen);
        if (rest.Length > 0)
            Approximate(rest, early);

        void SampleEarly(Session part)
        {
            early = new(prepared, levels.Demands, request.Seed!.Value);
            early.Sample(IsOpen, part);
        }
    }

    /// <summary>Whether a level has neither an answer nor a pruned sweep that has reached the goal.</summary>
    private bool IsOpen(int level) => answers[level] is null && pruned[level]?.HasReachedGoal != true;

    /// <summary>Gives the pruned sweep and the exact methods their turns.</summary>
    private void Sweep(MethodPlan plan, Session part)
    {
        int[] prunedFirst = Array.FindAll(Unanswered(), level => plan.PrunedFirst[level]);
        bool hasOthers = prunedFirst.Length < answers.Length || Array.Exists(plan.Attempts, attempts => attempts.Length > 0);
        if (prunedFirst.Length > 0)
            Prune(StartPruned(prunedFirst, plan), hasOthers ? FirstAttemptEnds : RemoteAttemptEnds, part);
        SolveExactly(plan, part);

        int[] rest = Unanswered();
        if (rest.Length > 0 && plan.CanPrune)
        {
            PrunedAttempt[] attempts = StartPruned(rest, plan: null);
            // The levels that still lack their digits share the work that was planned for all.
            PrunedAttempt[] lacking = Array.FindAll(attempts, attempt => !attempt.HasReachedGoal);
            foreach (PrunedAttempt attempt in lacking)
                attempt.MaxSteps = StepsPerLevel * answers.Length / lacking.Length;
            foreach (int level in Array.FindAll(rest, level => isLeftToPruning[level] && request.Digits is null))
                pruned[level]!.MaxStepsForExact = StepsPerLevel;
            Prune(attempts, Math.Max(RemoteAttemptEnds, (usedShare + AllEnds) / 2), part);
        }
    }

    /// <summary>The pruned sweeps of some levels, of which those that have begun go on where they were.</summary>
    /// <param name="plan">Null once its exact methods have had their turn.</param>
    private PrunedAttempt[] StartPruned(int[] chosen, MethodPlan? plan)
    {
        int[] fresh = Array.FindAll(chosen, level => pruned[level] is null);
        LevelState[] states = prepared.LevelsAt(Array.ConvertAll(fresh, level => levels.Demands[level]));
        for (int i = 0; i < fresh.Length; i++)
            pruned[fresh[i]] = new PrunedAttempt(states[i], goal, StepsPerLevel);
        foreach (int level in chosen)
        {
            double? rivalSteps = plan?.StepsOfExactMethod(level);
            pruned[level]!.MaxSteps = Math.Min(StepsPerLevel, rivalSteps ?? StepsPerLevel);
            if (request.Digits is not null)
                continue;
            bool mayBeExact = plan is not null && (plan.Attempts[level].Length > 0 || prepared.HasEvents);
            double forExact = rivalSteps ?? (mayBeExact ? StepsInPlaceOfUncertain : 0);
            pruned[level]!.MaxStepsForExact = Math.Min(StepsPerLevel, Math.Max(PrunedReliability.CheapSteps, forExact));
        }
        return Array.ConvertAll(chosen, level => pruned[level]!);
    }

    private void Prune(PrunedAttempt[] attempts, double deadlineShare, Session part)
    {
        LevelState[] states = Array.ConvertAll(attempts, attempt => attempt.Level);
        RoundEnding ending = Refinement.Run(attempts, part with { Deadline = deadlineShare * seconds }, ShareBounds);
        if (ending == RoundEnding.Cancelled)
            throw new OperationCanceledException(session.Cancellation);
        if (ending == RoundEnding.OutOfTime)
            usedShare = Math.Max(usedShare, deadlineShare);
        foreach (int level in Unanswered())
        {
            if (pruned[level] is { IsExact: true } exact)
                Accept(level, exact.Answer, BoundsRefinement.Pruned);
        }

        void ShareBounds()
        {
            if (states.Length > 1)
                LevelState.ShareBounds(states);
        }
    }

    /// <summary>The exact methods to try at a level. With proven digits in hand, only the promising ones are worth it.</summary>
    private PlannedMethod[] AttemptsAt(int level, MethodPlan plan)
    {
        // A row of a long curve is left to the sweep that has begun on it. An exact method that overran would take the time of all rows.
        if (request is { IsForCurve: true, Digits: not null } && pruned[level]?.Prover?.HasPass == true)
            return [];
        return pruned[level] is { HasReachedGoal: true }
            ? Array.FindAll(plan.Attempts[level], one => request.Digits is null && one.IsPromising)
            : plan.Attempts[level];
    }

    private void SolveExactly(MethodPlan plan, Session part)
    {
        int[] wanting = Array.FindAll(Unanswered(), level => AttemptsAt(level, plan).Length > 0);
        if (plan.JointSweep && wanting.Length > 0)
        {
            // One low level that lacks its digits must not bring on a sweep of the high ones that have theirs.
            int[] swept = request.Digits is null ? Arrays.Range(answers.Length) : wanting;
            TrySweep(swept, plan, DeadlineShare(plan.Attempts[0][0], isLast: true), part);
        }
        int[] order = Unanswered();
        if (order.Length > 1)
            order = [.. order.OrderBy(level => plan.Attempts[level].FirstOrDefault()?.Forecast?.Seconds ?? double.MaxValue)];
        SideBySide.Run(order.Length, part, (turn, own) => SolveLevel(order[turn], plan, own.Step(turn, answers.Length)));
        // The levels may have ended in any order, which must not show in the result.
        foreach (int level in order)
        {
            method = answers[level]?.Method ?? method;
            search = searches[level] ?? search;
        }
    }

    private void SolveLevel(int level, MethodPlan plan, Session part)
    {
        PlannedMethod[] attempts = AttemptsAt(level, plan);
        for (int i = 0; i < attempts.Length && answers[level] is null; i++)
        {
            double share = DeadlineShare(attempts[i], isLast: i == attempts.Length - 1);
            if (attempts[i].Method == ReliabilityMethods.Frontier)
                TrySweep([level], plan, share, part);
            else
                TryAlone(attempts[i].Method, level, share, part);
        }
    }

    /// <summary>Runs the dense sweep.</summary>
    /// <remarks>
    /// It is given up once it shows that it will not end in time. Where exact pruned passes would fit the time, it is also given up at the
    /// geometric mean of their work and its own forecast, so that neither a wrong forecast nor a wrong choice costs much.
    /// </remarks>
    private void TrySweep(int[] chosen, MethodPlan plan, double deadlineShare, Session part)
    {
        int[] open = Array.FindAll(chosen, level => answers[level] is null);
        double prunedSteps = 0, forecastSteps = 0;
        foreach (int level in open)
        {
            prunedSteps += pruned[level]?.StepsToExact <= StepsPerLevel ? pruned[level]!.StepsToExact : double.PositiveInfinity;
            forecastSteps += plan.StepsOfExactMethod(level) ?? StepsPerLevel;
        }
        double maxSteps = double.IsFinite(prunedSteps) ? Math.Min(prunedSteps, Math.Sqrt(prunedSteps * forecastSteps)) : prunedSteps;
        var limit = new SweepLimit(maxSteps, MaxSeconds: Math.Max(seconds, WorkSteps.UsualSeconds));
        Problem[] problems = Array.ConvertAll(chosen, level => prepared.At(levels.Demands[level]));
        (ReliabilityAnswer?[] swept, RoundEnding ending, bool isHopeless) =
            FrontierSearch.TrySolve(problems, limit, part with { Deadline = deadlineShare * seconds });
        foreach (int level in open)
            isLeftToPruning[level] = ending == RoundEnding.Finished && !isHopeless;
        if (ending != RoundEnding.Finished)
            usedShare = Math.Max(usedShare, deadlineShare);
        for (int i = 0; i < chosen.Length; i++)
        {
            if (swept[i] is { } answer)
                Accept(chosen[i], answer, ReliabilityMethods.Frontier);
        }
    }

    private void TryAlone(string attempt, int level, double deadlineShare, Session part)
    {
        try
        {
            Problem problem = prepared.At(levels.Demands[level]);
            part = part with { Deadline = deadlineShare * seconds };
            LevelAnswers solved = ReliabilityMethods.Solve(attempt, [problem], request.Options(), part);
            Accept(level, solved.Answers[0], attempt);
            searches[level] = solved.Search;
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

    private void Approximate(int[] rest, EarlyEstimates? early)
    {
        double remaining = (AllEnds - usedShare) * seconds;
        remaining -= Math.Min(MaxReservedShare * remaining, ReservedSecondsPerComponent * prepared.Components.Count);
        LevelState[] states = pruned[rest[0]] is null
            ? prepared.LevelsAt(Array.ConvertAll(rest, level => levels.Demands[level]))
            : Array.ConvertAll(rest, level => pruned[level]!.Level);
        BoundsRefinement[] bounds = Arrays.Create(rest.Length, i => new BoundsRefinement(states[i], goal, null, pruned[rest[i]]?.Prover));

        var approximation = new ApproximateReliability(prepared, request.Seed!.Value, session, usedShare * seconds, remaining);
        Estimator[]? begun = early is null ? null : Array.ConvertAll(rest, level => early[level]);
        (ReliabilityAnswer Answer, string Method)[] found = approximation.Solve(bounds, begun);
        if (approximation.WasCancelled && request.Digits is null)
            throw new OperationCanceledException(session.Cancellation);
        for (int i = 0; i < rest.Length; i++)
            Accept(rest[i], found[i].Answer, found[i].Method);
    }
}
