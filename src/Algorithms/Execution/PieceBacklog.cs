namespace Flowrel.Execution;

/// <summary>
/// The pieces of a round that wait to run. The largest share goes first, so that bounds tighten early; once many wait, the newest
/// go first, which is depth-first and keeps their number down.
/// </summary>
internal sealed class PieceBacklog<T>
{
    /// <summary>With so many waiting, every thread and worker has enough to choose from, and more would only cost memory.</summary>
    private const int Many = 10_000;
    private readonly PriorityQueue<T, double> largest = new();
    private readonly Stack<T> newest = new();

    public int Count => largest.Count + newest.Count;

    public void Add(T piece, double share)
    {
        if (Count < Many)
            largest.Enqueue(piece, -share);
        else
            newest.Push(piece);
    }

    public T Take() => newest.Count > 0 ? newest.Pop() : largest.Dequeue();
}
