using System.Diagnostics;
using Flowrel.Execution;

namespace Flowrel;

/// <summary>Where the library starts: ask a question of a network, and read the record that answers it.</summary>
public static class Analysis
{
    /// <summary>Answers a request on this machine's threads.</summary>
    /// <typeparam name="TResult">The record that answers the request.</typeparam>
    /// <param name="network">The network to ask about.</param>
    /// <param name="request">The question, such as a <see cref="ReliabilityRequest"/>.</param>
    /// <param name="progress">Told how far the work is, from any thread.</param>
    /// <param name="vectors">Takes d-MPs or d-MCs block by block, in place of the result's lists.</param>
    /// <param name="cancellation">
    /// Stops the work. Bounds, estimates, designs and proven importance then return what they have; the others throw.
    /// </param>
    /// <exception cref="InputException">The network or the request is wrong.</exception>
    /// <exception cref="LimitException">The analysis cannot finish within its time or memory.</exception>
    public static TResult Analyze<TResult>(
        this Network network,
        Request<TResult> request,
        IProgress<AnalysisProgress>? progress = null,
        Action<VectorBlock>? vectors = null,
        CancellationToken cancellation = default)
        where TResult : Result => (TResult)RunHere(network, request, progress, vectors, cancellation);

    /// <summary>Checks and answers a request of any kind on this machine's threads.</summary>
    internal static Result RunHere(
        Network network, Request request, IProgress<AnalysisProgress>? progress, Action<VectorBlock>? vectors,
        CancellationToken cancellation)
    {
        request.Check(network);
        long memory = MemoryLimit.Resolve(request.Memory);
        var driver = new LocalDriver(request.Threads ?? Environment.ProcessorCount, memory, progress, cancellation);
        return Run(network, request.WithSeed(), new Session(driver, memory, request.Time, cancellation) { Output = vectors });
    }

    /// <summary>Answers a request under any driver. It has been checked, and has its seed.</summary>
    internal static Result Run(Network network, Request request, Session session)
    {
        long start = Stopwatch.GetTimestamp();
        Result result = request.AnswerAny(network, session);
        return result with { Seconds = Stopwatch.GetElapsedTime(start).TotalSeconds, Counts = session.Counts };
    }
}
