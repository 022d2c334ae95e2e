namespace Flowrel.Execution;

/// <summary>Runs parts of a method so that a cluster has the rounds of all of them at once.</summary>
/// <remarks>
/// Each part goes on as soon as its own round has ended, so none waits for another. The order in which they do so depends on the workers,
/// and no result may depend on it.
/// </remarks>
internal static class SideBySide
{
    /// <summary>The most parts that are under way at once. Each holds a thread, and the search of its round.</summary>
    public const int MaxParts = 64;

    /// <summary>Runs parts of which none reads what another writes. One machine takes them one after another.</summary>
    /// <param name="part">Takes the number of the part, and the session for its rounds.</param>
    public static void Run(int count, Session session, Action<int, Session> part)
    {
        if (count > 1 && session.Driver.OverlapsRounds)
        {
            Overlap(count, session, part);
            return;
        }
        for (int number = 0; number < count; number++)
            part(number, session);
    }

    /// <summary>Runs some work, and beside it a fallback for which a cluster uses only the workers that would stand idle.</summary>
    /// <returns>
    /// Whether to use what the fallback has done. That depends on the workers, so it may be used only where the clock has a say in the
    /// result anyway: if a deadline has ended a round of the work.
    /// </returns>
    public static bool RunWithFallback(Session session, Action<Session> work, Action<Session> fallback)
    {
        if (!session.Driver.OverlapsRounds)
        {
            work(session);
            return false;
        }
        Session spareSession = session.ForIdleWorkers();
        using var main = new Coroutine(session, work);
        using var spare = new Coroutine(spareSession, fallback);
        while (!main.IsFinished)
            ResumeFirst([main, spare], session.Driver);
        main.Finish();
        if (!main.RanOutOfTime)
            return false;
        spare.Stop(keepsWork: true);
        foreach ((string name, long amount) in spareSession.Counts)
            session.Count(name, amount);
        return true;
    }

    private static void Overlap(int count, Session session, Action<int, Session> part)
    {
        List<Coroutine> running = [];
        try
        {
            for (int next = 0; next < count || running.Count > 0;)
            {
                if (running.Find(one => one.IsFinished) is { } finished)
                {
                    finished.Finish();
                    finished.Dispose();
                    running.Remove(finished);
                }
                else if (next < count && running.Count < MaxParts)
                {
                    int number = next;
                    running.Add(new(session.Behind(number), own => part(number, own)));
                    next++;
                }
                else
                {
                    ResumeFirst(running, session.Driver);
                }
            }
        }
        finally
        {
            running.ForEach(one => one.Dispose());
        }
    }

    /// <summary>Waits for the first round to end of all that the parts wait for, and lets its part go on.</summary>
    private static void ResumeFirst(List<Coroutine> parts, Driver driver)
    {
        Round ended = driver.FirstToEnd([.. parts.SelectMany(part => part.Awaited)]);
        parts.Find(part => part.Awaits(ended))!.Resume(ended);
    }
}
