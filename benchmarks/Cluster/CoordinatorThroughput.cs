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
internal static class CoordinatorThroughput
{
    /// <summary>Enough that the cost of a piece's vectors outweighs the cost of the piece.</summary>
    private const int VectorsInPiece = 50_000;

    /// <summary>Enough threads that the coordinator, and not the worker, sets the pace.</summary>
    private const int WorkerThreadCount = 32;

    /// <summary>The first piece leaves so many, which keeps every thread supplied.</summary>
    private const int LeftoverPieces = 10_000;

    /// <summary>The rate is taken between these two times of a job, so that compiling the code is not counted.</summary>
    private const double WarmSeconds = 4, EndSeconds = 10;

    private static readonly Network Grid = Grids.Make(5, 5);

    /// <summary>Slow cases travel singly, and those of two milliseconds about fifty at a time. Each network has enough pairs.</summary>
    private static readonly (int CasesInPiece, Network Network)[] Studies = [(1, Grids.Make(15, 15)), (50, Grids.Make(30, 30))];

    public static void Run(TextWriter output)
    {
        using var folder = new ScratchFolder();
        using var stop = new CancellationTokenSource();
        var address = new HostPort("127.0.0.1", TimedCluster.FreePort());
        VectorBlock sample = SampleVectors();
        Listing? listing = null;
        VectorRows? batch = null;
        var settings = new CoordinatorSettings
        {
            Store = StoreAddress.Parse(Environment.GetEnvironmentVariable("FLOWREL_STORE") ?? folder.PathTo("jobs.db")),
            Node = new() { Listen = address },
            Http = new("127.0.0.1", 0),
            Method = (network, request, session) =>
            {
                if (request is StudyRequest)
                    return Analysis.Run(network, request, session);
                listing = Listing.Streamed(
                    new PreparedNetwork(Grid).At(sample.Demand), rows => session.Output!(new(sample.Demand, sample.Capacities, rows)));
                bool lists = session.Output is not null;
                Piece[] first = [new(new byte[64], 1)];
                if (lists)
                    session.List("nothing", new InstantSearch(lists), first, listing);
                else
                    session.Run("nothing", new InstantSearch(lists), first);
                throw new UnreachableException();
            },
        };
        using var coordinator = new CoordinatorNode(settings, NullLogger.Instance);
        coordinator.Start(null, stop.Token);
        var worker = new WorkerSettings
        {
            Threads = WorkerThreadCount,
            Decode = bytes => batch is null
                ? new InstantSearch(bytes.Span.IndexOf("true"u8) >= 0) { Vectors = sample.States }
                : new InstantCases(batch),
        };
        Task working = Task.Run(() => new WorkerNode(address, new(), worker, NullLogger.Instance).Run(stop.Token));

        output.WriteLine("| pieces | pieces a second | vectors or cases a second |\n| --- | ---: | ---: |");
        output.WriteLine(Invariant($"| a tally each | {Rate(coordinator.Jobs, new ReliabilityRequest(), job => job.Pieces):N0} | |"));
        // Workers can run ahead of the job's thread, so a piece counts only once that has taken its vectors.
        // Workers still compress the vectors, so more threads than processors would only take time from the coordinator.
        var paths = new PathsRequest { Threads = Environment.ProcessorCount };
        double rate = Rate(coordinator.Jobs, paths, _ => (long)listing!.Count / VectorsInPiece);
        output.WriteLine(Invariant($"| {VectorsInPiece:N0} d-MPs of the 5×5 grid each | {rate:N0} | {rate * VectorsInPiece:N0} |"));
        foreach ((int size, Network network) in Studies)
        {
            batch = SampleCases(size);
            rate = CasesPerSecond(coordinator.Jobs, network);
            output.WriteLine(Invariant($"| the cases of a study, {size} in each | {rate / size:N0} | {rate:N0} |"));
        }
        stop.Cancel();
        working.Wait();
    }

    /// <summary>Times a whole study, since workers run ahead of the rows that are stored. A first run compiles the code.</summary>
    private static double CasesPerSecond(JobService jobs, Network network)
    {
        RunStudy();
        JobStatus job = RunStudy();
        long nodes = network.NodeNames().Count;
        return job.State == JobState.Done ? nodes * (nodes - 1) / 2 / job.Seconds : throw new InvalidOperationException(job.Error);

        JobStatus RunStudy()
        {
            string id = jobs.Submit(network, new StudyRequest { Each = "pair", Demands = [2] }, "").Result.Job.Id;
            return TimedCluster.Poll(() => jobs.Status(id), status => status.HasEnded);
        }
    }

    private static double Rate(JobService jobs, Request request, Func<JobStatus, long> pieces)
    {
        string id = jobs.Submit(Grid, request, "").Result.Job.Id;
        JobStatus warm = TimedCluster.Poll(() => jobs.Status(id), job => job.Seconds > WarmSeconds);
        long before = pieces(warm);
        JobStatus later = TimedCluster.Poll(() => jobs.Status(id), job => job.Seconds > EndSeconds);
        long after = pieces(later);
        jobs.Perform(new JobRegistry.Cancel(id)).Wait();
        return (after - before) / (later.Seconds - warm.Seconds);
    }

    /// <summary>Real d-MPs, which compress as real ones do.</summary>
    private static VectorBlock SampleVectors()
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

    /// <summary>Real rows of a study.</summary>
    private static VectorRows SampleCases(int count) =>
        RowBlocks.Write([.. Grids.Make(3, 4).Analyze(new StudyRequest { Each = "pair", Demands = [2] }).Cases!.Take(count)]);

    /// <summary>Stands in for a <see cref="CaseSearch"/>. It gives the same rows for each batch, and divides the rest of a range.</summary>
    private sealed record InstantCases(VectorRows Batch) : Search
    {
        /// <summary>As many leftovers as a piece of a real study has at most.</summary>
        private const int MaxLeftovers = 64;

        public override PieceOutcome Run(Piece piece, PieceContext context)
        {
            int first = BitConverter.ToInt32(piece.Data);
            int end = BitConverter.ToInt32(piece.Data, sizeof(int));
            var rows = new VectorRows(Batch.Width);
            rows.Add(Batch);
            rows.Truncate(Math.Min(Batch.Count, end - first));
            int batches = (end - first - 1) / Batch.Count;
            int count = Math.Min(MaxLeftovers, batches);
            Piece[] leftovers = Arrays.Create(count, i => new Piece([.. Start(i), .. Start(i + 1)], piece.Share / (count + 1)));
            return new(new Tally().Count("tables", 1), rows, leftovers);

            byte[] Start(int leftover) => BitConverter.GetBytes(Math.Min(end, first + (Batch.Count * (1 + (batches * leftover / count)))));
        }
    }

    /// <summary>A search that outlasts the timing: its first piece leaves many, and each that lists nothing leaves another.</summary>
    private sealed record InstantSearch(bool Lists) : Search
    {
        internal VectorRows? Vectors { get; init; }

        public override PieceOutcome Run(Piece piece, PieceContext context) => new(
            new Tally().Add("works", 1e-9).Add("fails", 1e-12).Count("boxes", 1),
            Lists ? Vectors : null,
            Leftovers(piece));

        private Piece[] Leftovers(Piece piece)
        {
            bool isFirst = piece.Share == 1;
            if (isFirst)
                return [.. Enumerable.Repeat(piece with { Share = 1e-5 }, LeftoverPieces)];
            return Lists ? [] : [piece];
        }
    }
}
