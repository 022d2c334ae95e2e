using System.Runtime.ExceptionServices;

namespace Flowrel.Execution;

/// <summary>
/// Threads that share out the items of one short loop after another. They are not the thread pool's, which a cluster node needs
/// for its heartbeats, and they spin briefly between loops, since a wake-up takes as long as a loop does.
/// </summary>
internal sealed class WorkerThreads(int threads) : IDisposable
{
    private const int Spins = 4000;
    private readonly object gate = new();
    private readonly List<Thread> helpers = [];
    private volatile Loop current = new(0, (_, _) => { });
    private volatile bool closed;

    public int Threads => threads;

    /// <summary>Calls the body with each item and the number of the thread that took it, and returns when all are done.</summary>
    public void ForEach(int items, Action<int, int> body)
    {
        var loop = new Loop(items, body);
        if (items > 1 && threads > 1)
        {
            while (helpers.Count < Math.Min(threads, items) - 1)
            {
                int number = helpers.Count + 1;
                helpers.Add(new Thread(() => Help(number)) { IsBackground = true });
                helpers[^1].Start();
            }
            current = loop;
            Wake();
        }
        Work(loop, 0);
        Await(() => Volatile.Read(ref loop.Left) == 0);
        loop.Failure?.Throw();
    }

    public void Dispose()
    {
        closed = true;
        Wake();
    }

    private void Help(int thread)
    {
        for (Loop? seen = null; !closed;)
        {
            Work(seen = current, thread);
            Await(() => closed || current != seen);
        }
    }

    private void Work(Loop loop, int thread)
    {
        while (Interlocked.Increment(ref loop.Taken) - 1 is var item && item < loop.Items)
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
            if (Interlocked.Decrement(ref loop.Left) == 0 && thread > 0)
                Wake();
        }
    }

    private void Await(Func<bool> condition)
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
        public int Taken;
        public int Left = items;
        public volatile ExceptionDispatchInfo? Failure;
    }
}
