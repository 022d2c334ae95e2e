using Flowrel.Execution;

namespace Flowrel.Worker;

/// <summary>The resources that a worker offers to the cluster. The defaults follow a container's limits.</summary>
internal sealed record WorkerSettings
{
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>The bytes that its pieces may use together.</summary>
    public long Memory { get; init; } = MemoryLimit.Resolve(null);

    /// <summary>Decodes a round's search. Tests and benchmarks replace it to run searches of their own.</summary>
    public Func<ReadOnlyMemory<byte>, Search> Decode { get; init; } = bytes => SearchCodec.Decode(bytes.Span);

    /// <summary>The version that its heartbeats state. Tests change it to stand for another release.</summary>
    public int SearchVersion { get; init; } = Search.Version;
}
