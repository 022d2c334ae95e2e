using System.Runtime.ExceptionServices;

namespace Flowrel.Execution;

/// <summary>Threads that share out the items of one short loop after another, within a single piece.</summary>
/// <remarks>
/// They are not the thread pool's, because a cluster node needs those for its heartbeats. They spin briefly between loops, because
/// waking a thread takes as long as a loop does. The caller's own thread is the first of them.
/// </remarks>
internal sealed class WorkerThreads(int threads) : IDisposable
{
    /// <summary>How often a thread looks for its next work before it sleeps: enough to bridge the gap between two loops.</summary>
    private const int Spins = 4000;

    private readonly object gate = new();
    private readonly List<Thread> started = [];
    private volatile Loop current = new(0, (_, _) => { });
    private volatile bool closed;

    public int Threads => threads;

    /// <summary>Calls the body with each item and the number of the thread that took it, and returns when all are done.</summary>
    public void ForEach(int items, Action<int, int> body)
    {
        var loop = new Loop(items, body);
        if (items > 1 && threads > 1)
        {
            while (started.Count < Math.Min(threads, items) - 1)
                StartThread(started.Count + 1);
            current = loop;
            Wake();
        }
        RunItems(loop, 0);
        WaitUntil(() => Volatile.Read(ref loop.Unfinished) == 0);
        loop.Failure?.Throw();
    }

    public void Dispose()
    {
        closed = true;
        Wake();
    }

    private void StartThread(int number)
    {
        var thread = new Thread(() => RunLoops(number)) { IsBackground = true };
        started.Add(thread);
        thread.Start();
    }

    private void RunLoops(int thread)
    {
        Loop? seen = null;
        while (!closed)
        {
            seen = current;
            RunItems(seen, thread);
            WaitUntil(() => closed || current != seen);
        }
    }

    /// <summary>Takes items until none is left. After a failure, the rest are only counted off.</summary>
    private void RunItems(Loop loop, int thread)
    {
        for (int item = loop.TakeItem(); item < loop.Items; item = loop.TakeItem())
        {
            try
            {
                if (loop.Failure is null)
                    loop.Body(item, thread);
            }
            catch (Exception error)
            {
                loop.Failure = ExceptionDispatchInfo.Capture(error);
            }
            if (Interlocked.Decrement(ref loop.Unfinished) == 0 && thread > 0)
                Wake();
        }
    }

    private void WaitUntil(Func<bool> condition)
    {
        for (int spin = 0; spin < Spins; spin++)
        {
            if (condition())
                return;
            Thread.SpinWait(1);
        }
        lock (gate)
        {
            while (!condition())
                Monitor.Wait(gate);
        }
    }

    private void Wake()
    {
        lock (gate)
            Monitor.PulseAll(gate);
    }

    private sealed class Loop(int items, Action<int, int> body)
    {
        public readonly int Items = items;
        public readonly Action<int, int> Body = body;
        public int Unfinished = items;
        public volatile ExceptionDispatchInfo? Failure;
        private int taken;

        /// <summary>The next item, which is past the last one when all are taken.</summary>
        public int TakeItem() => Interlocked.Increment(ref taken) - 1;
    }
}
