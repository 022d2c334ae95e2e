using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>What the scheduler must know of a round, which is the same for all its pieces.</summary>
/// <param name="SearchKey">A hash of the search, so that a worker downloads it once for all rounds that share it.</param>
/// <param name="Search">The encoded search, compressed.</param>
/// <param name="Ordered">Whether the earliest piece should run first, because the method needs its vectors first.</param>
/// <param name="UsesAllThreads">Whether one piece uses all of a worker's threads and memory.</param>
/// <param name="MaxThreads">The most threads that the job may have, over all workers.</param>
/// <param name="MaxMemory">The most bytes that the job may use on each worker.</param>
internal sealed record RoundSettings(
    string SearchKey, ByteString Search, bool Ordered, bool UsesAllThreads, int? MaxThreads, long? MaxMemory)
{
    /// <summary>How many rounds the job asked for before this one.</summary>
    public int Round { get; init; }

    /// <summary>Of a job's rounds, the one with the lowest turn has its pieces sent first.</summary>
    public double Turn { get; init; }

    /// <summary>Whether its pieces go only to workers that would stand idle, and give way to all others.</summary>
    public bool IsSpare { get; init; }
}
