namespace Flowrel.Execution;

/// <summary>Counts the bytes that the threads of one piece hold, and stops them at a limit.</summary>
/// <param name="what">The name of the work, as the subject of a sentence.</param>
internal sealed class MemoryBudget(string what, long limit)
{
    private long used;

    public long Used => Volatile.Read(ref used);

    public long Limit => limit;

    /// <exception cref="LimitException">The bytes do not fit. They are then not counted.</exception>
    public void Take(long bytes)
    {
        if (Interlocked.Add(ref used, bytes) <= limit)
            return;
        Release(bytes);
        throw MemoryLimit.Exceeded(what, limit);
    }

    public void Release(long bytes) => Interlocked.Add(ref used, -bytes);
}
