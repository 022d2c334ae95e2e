using Flowrel.Execution;

namespace Flowrel.Methods.Refining;

/// <summary>An approximate method at one level. It has an answer after any step, and each step is larger than the last.</summary>
internal abstract class Refinement
{
    /// <summary>The steps of <see cref="WorkSteps"/> that it has taken.</summary>
    public virtual double Spent { get; protected set; }

    /// <summary>About what it will have taken after its next step.</summary>
    public abstract double Due { get; }

    /// <summary>Whether it needs, or can take, no more steps.</summary>
    public abstract bool IsDone { get; }

    /// <summary>How far it is towards being done, from 0 to 1.</summary>
    public virtual double Progress => 0;

    /// <summary>The message of a limit that has ended it.</summary>
    public string? Limit { get; protected set; }

    /// <summary>Steps whichever has had the least, until all are done or the session ends. So all levels gain at the same pace.</summary>
    /// <param name="afterStep">Called after each step.</param>
    public static RoundEnding Run(IReadOnlyList<Refinement> all, Session session, Action? afterStep = null)
    {
        double shown = 0;
        while (all.Where(one => !one.IsDone).MinBy(one => one.Spent) is { } next)
        {
            shown = Math.Max(shown, all.Average(one => one.IsDone ? 1 : one.Progress));
            RoundEnding ending = next.Step(session.Part(shown, shown));
            afterStep?.Invoke();
            if (ending is RoundEnding.OutOfTime or RoundEnding.Cancelled)
                return ending;
        }
        return RoundEnding.Finished;
    }

    /// <summary>The word in a result for what stopped a level short of its goal.</summary>
    public static string Cause(RoundEnding ending) =>
        ending switch { RoundEnding.OutOfTime => "time", RoundEnding.Cancelled => "cancelled", _ => "limit" };

    /// <summary>Runs a round or a few, and keeps what they gave, however they ended.</summary>
    public abstract RoundEnding Step(Session session);

    /// <summary>Runs a round and takes note of its cost and of any limit.</summary>
    /// <param name="pieces">Null for a search that is one piece.</param>
    protected RoundOutcome Run(
        Session session, string stage, Search search, IReadOnlyList<Piece>? pieces = null, Action<VectorRows>? receive = null)
    {
        RoundOutcome outcome = session.TryRun(stage, search, pieces ?? [new([], 1)], receive);
        (Spent, Limit) = (Spent + WorkSteps.Of(outcome.Tally), outcome.Limit ?? Limit);
        return outcome;
    }
}
