using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Refining;

/// <summary>A method that bounds or estimates the reliability at one demand, in steps that each improve on the last.</summary>
internal abstract class Refinement
{
    /// <summary>What it has found so far. Null until a step has given something.</summary>
    public virtual ReliabilityAnswer? Answer { get; protected set; }

    /// <summary>The <see cref="WorkSteps"/> that it has taken.</summary>
    public virtual double Spent { get; protected set; }

    /// <summary>About what <see cref="Spent"/> will be after its next step.</summary>
    public abstract double SpentAfterNext { get; }

    /// <summary>Whether it has reached its goal or can go no further.</summary>
    public abstract bool IsDone { get; }

    /// <summary>How far it is towards being done, from 0 to 1.</summary>
    public virtual double Progress => 0;

    /// <summary>The message of the limit that has ended it, if one has.</summary>
    public string? LimitMessage { get; protected set; }

    /// <summary>Runs refinements until all are done or the session ends. Several take turns as <see cref="StepSchedule"/> says.</summary>
    /// <param name="afterStep">Called after each step.</param>
    public static RoundEnding Run(IReadOnlyList<Refinement> all, Session session, Action? afterStep = null)
    {
        if (all is not [var only])
            return all.Count == 0 ? RoundEnding.Finished : new StepSchedule(all, session, afterStep).Run();
        double progress = 0;
        while (!only.IsDone)
        {
            progress = Math.Max(progress, only.Progress);
            RoundEnding ending = only.Step(session.Part(progress, progress));
            afterStep?.Invoke();
            if (ending is RoundEnding.OutOfTime or RoundEnding.Cancelled)
                return ending;
        }
        return RoundEnding.Finished;
    }

    /// <summary>The word in a result for what stopped a level short of its goal.</summary>
    public static string Cause(RoundEnding ending) => ending switch
    {
        RoundEnding.OutOfTime => "time",
        RoundEnding.Cancelled => "cancelled",
        _ => "limit",
    };

    /// <summary>Runs one round or a few, and keeps what they gave, however they ended.</summary>
    public abstract RoundEnding Step(Session session);

    /// <summary>Runs a round, and records its cost and any limit that it met.</summary>
    /// <param name="pieces">Null for a search that is one piece.</param>
    protected RoundOutcome Run(
        Session session, string stage, Search search, IReadOnlyList<Piece>? pieces = null, Action<VectorRows>? receive = null)
    {
        RoundOutcome outcome = session.TryRun(stage, search, pieces, receive);
        Spent += WorkSteps.Of(outcome.Tally);
        LimitMessage = outcome.Limit ?? LimitMessage;
        return outcome;
    }
}
