using System.Diagnostics;
using Flowrel.Analyses;
using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Messages;
using Flowrel.Tests;
using Flowrel.Worker;
using Microsoft.Extensions.Logging.Abstractions;
using static System.FormattableString;

namespace Flowrel.Benchmarks;

/// <summary>
/// The most that a coordinator takes in, from a worker that answers at once. Both run in this process, since no published worker has
/// such a search, but they talk over TCP. The store is a SQLite file, or the database that FLOWREL_STORE names.
/// </summary>
internal static class Ceiling
{
    private const int VectorsInPiece = 50_000;
    private static readonly Network Grid = Grids.Make(5, 5);

    public static void Run(TextWriter output)
    {
        using var folder = new ScratchFolder();
        using var stop = new CancellationTokenSource();
        var address = new HostPort("127.0.0.1", TimedCluster.FreePort());
        VectorBlock sample = Sample();
        Listing? listing = null;
        var settings = new CoordinatorSettings
        {
            Store = StoreAddress.Parse(Environment.GetEnvironmentVariable("FLOWREL_STORE") ?? folder.PathTo("jobs.db")),
            Node = new() { Listen = address },
            Http = new("127.0.0.1", 0),
            Method = (_, _, session) =>
            {
                listing = Listing.Streamed(
                    new PreparedNetwork(Grid).At(sample.Demand), rows => session.Output!(new(sample.Demand, sample.Capacities, rows)));
                bool lists = session.Output is not null;
                Piece[] first = [new(new byte[64], 1)];
                if (lists)
                    session.List("nothing", new Instant(lists), first, listing);
                else
                    session.Run("nothing", new Instant(lists), first);
                throw new UnreachableException();
            },
        };
        using var coordinator = new CoordinatorNode(settings, NullLogger.Instance);
        coordinator.Start(null, stop.Token);
        var worker = new WorkerSettings
        {
            Threads = 32,
            Decode = bytes => new Instant(bytes.Span.IndexOf("true"u8) >= 0) { Vectors = sample.States },
        };
        Task working = Task.Run(() => new WorkerNode(address, new(), worker, NullLogger.Instance).Run(stop.Token));

        output.WriteLine("| pieces | pieces a second | vectors a second |\n| --- | ---: | ---: |");
        output.WriteLine(Invariant($"| a tally each | {Rate(coordinator.Jobs, new ReliabilityRequest(), job => job.Pieces):N0} | |"));
        // Workers can run ahead of the job's thread, so a piece counts only once that has taken its vectors.
        // They still compress, and more of them would only take the processors from the coordinator.
        var paths = new PathsRequest { Threads = Environment.ProcessorCount };
        double rate = Rate(coordinator.Jobs, paths, _ => (long)listing!.Count / VectorsInPiece);
        output.WriteLine(Invariant($"| {VectorsInPiece:N0} d-MPs of the 5×5 grid each | {rate:N0} | {rate * VectorsInPiece:N0} |"));
        stop.Cancel();
        working.Wait();
    }

    private static double Rate(JobService jobs, Request request, Func<JobStatus, long> pieces)
    {
        string id = jobs.Submit(Grid, request, "").Result.Job.Id;
        JobStatus warm = TimedCluster.Poll(() => jobs.Status(id), job => job.Seconds > 4);
        long before = pieces(warm);
        JobStatus later = TimedCluster.Poll(() => jobs.Status(id), job => job.Seconds > 10);
        long after = pieces(later);
        jobs.Carry(new JobRegistry.Cancel(id)).Wait();
        return (after - before) / (later.Seconds - warm.Seconds);
    }

    /// <summary>Real d-MPs, which compress as real ones do.</summary>
    private static VectorBlock Sample()
    {
        List<VectorBlock> blocks = [];
        var rows = new VectorRows(Grid.Edges.Count);
        Grid.Analyze(new PathsRequest { Demands = [2] }, vectors: block =>
        {
            blocks.Add(block);
            rows.Add(block.States);
        });
        rows.Truncate(VectorsInPiece);
        return new(blocks[0].Demand, blocks[0].Capacities, rows);
    }

    /// <summary>A search that outlasts the timing: its first piece leaves many, and each that lists nothing leaves another.</summary>
    private sealed record Instant(bool Lists) : Search
    {
        internal VectorRows? Vectors { get; init; }

        public override PieceOutcome Run(Piece piece, PieceContext context) => new(
            new Tally().Add("works", 1e-9).Add("fails", 1e-12).Count("boxes", 1),
            Lists ? Vectors : null,
            piece.Share == 1 ? [.. Enumerable.Repeat(piece with { Share = 1e-5 }, 10_000)] : Lists ? [] : [piece]);
    }
}
