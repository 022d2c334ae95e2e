using Flowrel.Execution;

namespace Flowrel.Worker;

/// <summary>What a worker offers. The defaults follow a container's limits.</summary>
internal sealed record WorkerSettings
{
    public int Threads { get; init; } = Environment.ProcessorCount;

    public long Memory { get; init; } = MemoryLimit.Resolve(null);

    /// <summary>Reads a round's search. Tests and benchmarks bring searches of their own.</summary>
    public Func<ReadOnlyMemory<byte>, Search> Decode { get; init; } = bytes => SearchCodec.Decode(bytes.Span);

    public int SearchVersion { get; init; } = Search.Version;
}
