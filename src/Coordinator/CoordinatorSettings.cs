using System.Security.Cryptography.X509Certificates;
using Flowrel.Execution;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>The options of <c>flowrel coordinator</c>, with their defaults.</summary>
internal sealed record CoordinatorSettings
{
    public required StoreAddress Store { get; init; }

    public NodeSettings Node { get; init; } = new();

    /// <summary>Where the API listens.</summary>
    public HostPort Http { get; init; } = new("127.0.0.1", 8080);

    /// <summary>The bearer token that the API requires. Without one, it serves only programs on this machine.</summary>
    public string? Token { get; init; }

    /// <summary>The API's certificate with its key, and then any intermediate ones.</summary>
    public X509Certificate2Collection? Https { get; init; }

    /// <summary>The only folder from which the table of commands reads networks.</summary>
    public string? Networks { get; init; }

    /// <summary>The largest submission that is accepted. One is read into memory whole.</summary>
    public long MaxBodyBytes { get; init; } = 64 << 20;

    /// <summary>The most jobs that may be unfinished, whether they run or wait.</summary>
    public int MaxJobs { get; init; } = 1000;

    /// <summary>The most jobs whose methods are in memory and share the workers.</summary>
    public int MaxRunning { get; init; } = 32;

    /// <summary>The most vectors in one job's result, so that one careless request cannot fill the store.</summary>
    public long MaxVectors { get; init; } = 1_000_000_000;

    /// <summary>Computes a job's result. Tests and benchmarks replace it to run methods of their own.</summary>
    public Func<Network, Request, Session, Result> Method { get; init; } = Analysis.Run;
}
