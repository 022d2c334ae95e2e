using System.Runtime.ExceptionServices;

namespace Flowrel.Execution;

/// <summary>A part of a method that is suspended while it waits for a round, so that other parts can ask for theirs.</summary>
/// <remarks>
/// It is the driver of its own part, and passes each round on to the driver of the whole. The part has a thread only to keep its stack:
/// either it runs or its owner does, never both. So parts need no locks, and ask for their rounds in an order that a recovery repeats.
/// </remarks>
internal sealed class Coroutine : Driver, IDisposable
{
    /// <summary>Twice the stack of a program's main thread, on which a method runs otherwise.</summary>
    private const int StackBytes = 16 << 20;

    private readonly Driver outer;
    private readonly SemaphoreSlim resumed = new(0), suspended = new(0);
    private readonly HashSet<Round> begun = new(ReferenceEqualityComparer.Instance);
    private Mode mode;
    private ExceptionDispatchInfo? failure;
    private double? progress;

    /// <summary>The round that it was last resumed for.</summary>
    private Round? ended;

    /// <summary>Runs a part until it first waits for a round.</summary>
    public Coroutine(Session session, Action<Session> part)
    {
        outer = session.Driver;
        new Thread(() => RunPart(part, session with { Driver = this }), StackBytes) { IsBackground = true }.Start();
        suspended.Wait();
    }

    private enum Mode
    {
        /// <summary>It is suspended whenever it waits for a round.</summary>
        TakesTurns,

        /// <summary>It runs to its end, while the other parts wait.</summary>
        Alone,

        /// <summary>Its rounds end at once, and give what they have.</summary>
        CutShort,

        /// <summary>Its rounds end at once, and give nothing.</summary>
        Skipped,
    }

    public override bool OverlapsRounds => outer.OverlapsRounds;

    /// <summary>The rounds of which it needs one to have ended in order to go on. There are none once the part has returned.</summary>
    public IReadOnlyList<Round> Awaited { get; private set; } = [];

    public bool IsFinished { get; private set; }

    /// <summary>Whether the deadline has ended any of its rounds.</summary>
    public bool RanOutOfTime { get; private set; }

    private bool IsStopped => mode is Mode.CutShort or Mode.Skipped;

    public bool Awaits(Round round)
    {
        foreach (Round awaited in Awaited)
        {
            if (ReferenceEquals(awaited, round))
                return true;
        }
        return false;
    }

    /// <summary>Runs the part until it waits again, now that one of the <see cref="Awaited"/> rounds has ended.</summary>
    public void Resume(Round round)
    {
        ended = round;
        resumed.Release();
        suspended.Wait();
    }

    /// <summary>Runs the part to its end, and throws what it has thrown.</summary>
    /// <param name="progressNow">The progress to show meanwhile, if the analysis has moved on since the part began.</param>
    public void Finish(double? progressNow = null)
    {
        progress = progressNow;
        RunToEnd(Mode.Alone);
        failure?.Throw();
    }

    /// <summary>Ends the part as if its time had run out now, and throws what it has thrown.</summary>
    /// <param name="keepsWork">
    /// Whether its rounds give the pieces that have finished. Which those are depends on the clock and on the workers.
    /// </param>
    public void Stop(bool keepsWork)
    {
        RunToEnd(keepsWork ? Mode.CutShort : Mode.Skipped);
        failure?.Throw();
    }

    /// <summary>Ends a part whose result is no longer wanted, if it has not ended yet.</summary>
    public void Dispose()
    {
        RunToEnd(Mode.Skipped);
        resumed.Dispose();
        suspended.Dispose();
    }

    public override RoundOutcome Run(Round round, Action<VectorRows>? receive)
    {
        if (round.RunsAlone && mode == Mode.TakesTurns)
            mode = Mode.Alone;
        if (mode == Mode.TakesTurns && !ReferenceEquals(round, ended))
        {
            Begin(round, takesVectors: receive is not null);
            FirstToEnd([round]);
        }
        if (IsStopped)
            return CutShort(round, receive);
        begun.Remove(round);
        // A driver that overlaps rounds knows a round by its identity, and shows the progress of the oldest.
        if (progress is { } now && !OverlapsRounds)
            round = round with { From = now, To = now };
        RoundOutcome outcome = outer.Run(round, receive);
        RanOutOfTime |= outcome.Ending == RoundEnding.OutOfTime;
        return outcome;
    }

    public override void Begin(Round round, bool takesVectors)
    {
        if (!IsStopped && OverlapsRounds && begun.Add(round))
            outer.Begin(round, takesVectors);
    }

    public override Round FirstToEnd(IReadOnlyList<Round> rounds)
    {
        if (mode == Mode.TakesTurns)
        {
            Awaited = rounds;
            suspended.Release();
            resumed.Wait();
            Awaited = [];
        }
        return mode switch
        {
            Mode.TakesTurns => ended!,
            Mode.Alone => outer.FirstToEnd(rounds),
            _ => rounds[0],
        };
    }

    public override RoundOutcome CutShort(Round round, Action<VectorRows>? receive)
    {
        if (!begun.Remove(round))
            return RoundOutcome.Skipped();
        if (mode != Mode.Skipped)
            return outer.CutShort(round, receive);
        outer.CutShort(round, receive: null);
        return RoundOutcome.Skipped();
    }

    private void RunToEnd(Mode last)
    {
        if (IsFinished)
            return;
        mode = last;
        resumed.Release();
        suspended.Wait();
    }

    private void RunPart(Action<Session> part, Session session)
    {
        try
        {
            part(session);
        }
        catch (Exception error)
        {
            failure = ExceptionDispatchInfo.Capture(error);
        }
        IsFinished = true;
        suspended.Release();
    }
}
