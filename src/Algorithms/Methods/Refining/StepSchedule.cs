using Flowrel.Execution;

namespace Flowrel.Methods.Refining;

/// <summary>Takes the steps of several refinements in an order that is the same under every driver, while a cluster works ahead.</summary>
/// <remarks>
/// Levels pass bounds to one another, so the order of their steps shows in the result. Each refinement therefore asks for the first round
/// of its next step at once, which a cluster starts, but reads the outcome only in its turn. The turn goes to the one that will have had
/// the least work after its step. So all improve at the same pace, and the round that is waited for is seldom the last to end.
/// </remarks>
/// <param name="afterStep">Called after each step.</param>
internal sealed class StepSchedule(IReadOnlyList<Refinement> all, Session session, Action? afterStep)
{
    /// <summary>
    /// So many steps are begun at first, and one more with each that ends. A first step prepares its level's problem, which on a huge
    /// network must not hold up the first round for long.
    /// </summary>
    private const int FirstSteps = 4;

    private readonly List<BegunStep> begun = [];
    private readonly HashSet<Refinement> busy = [];
    private int maxSteps = FirstSteps;
    private double progress;

    /// <summary>Runs until all are done or the session ends.</summary>
    public RoundEnding Run()
    {
        try
        {
            RoundEnding ending = RoundEnding.Finished;
            for (BeginSteps(); begun.Count > 0;)
            {
                RoundEnding last = FinishStep(begun.MinBy(step => step.Turn)!);
                if (ending != RoundEnding.Cancelled && last is RoundEnding.OutOfTime or RoundEnding.Cancelled)
                    ending = last;
                // After the session's end the steps that have begun are still read, since a cluster may have finished them.
                if (ending == RoundEnding.Finished)
                    BeginSteps();
            }
            return ending;
        }
        finally
        {
            begun.ForEach(step => step.Coroutine.Dispose());
        }
    }

    private void BeginSteps()
    {
        progress = Math.Max(progress, all.Average(one => one.IsDone ? 1 : one.Progress));
        while (begun.Count < maxSteps && all.Where(one => !busy.Contains(one) && !one.IsDone).MinBy(one => one.Spent) is { } next)
        {
            begun.Add(new BegunStep(next, session.Part(progress, progress)));
            busy.Add(next);
        }
    }

    private RoundEnding FinishStep(BegunStep step)
    {
        // What other levels have proven since the step began may have made it needless.
        bool isNeedless = !step.WasDone && step.Refinement.IsDone;
        if (isNeedless)
            step.Coroutine.Stop(keepsWork: false);
        else
            step.Coroutine.Finish(session.ProgressAt(progress));
        step.Coroutine.Dispose();
        begun.Remove(step);
        busy.Remove(step.Refinement);
        maxSteps = Math.Min(SideBySide.MaxParts, maxSteps + 1);
        afterStep?.Invoke();
        return isNeedless ? RoundEnding.Finished : step.Ending;
    }

    /// <summary>A step that has asked for its first round, or has ended without waiting for one.</summary>
    private sealed class BegunStep
    {
        public BegunStep(Refinement refinement, Session session)
        {
            Refinement = refinement;
            Turn = Math.Max(refinement.Spent, refinement.SpentAfterNext);
            Coroutine = new(session with { Turn = Turn }, own => Ending = refinement.Step(own));
            WasDone = Coroutine.IsFinished || refinement.IsDone;
        }

        public Refinement Refinement { get; }

        public double Turn { get; }

        public Coroutine Coroutine { get; }

        /// <summary>Whether the refinement counted as done before any other had taken a step.</summary>
        public bool WasDone { get; }

        public RoundEnding Ending { get; private set; }
    }
}
