using Prometheus;

namespace Flowrel.Coordinator;

/// <summary>What <c>/metrics</c> serves.</summary>
internal sealed class ClusterMetrics
{
    private readonly CollectorRegistry registry = Metrics.NewCustomRegistry();

    public ClusterMetrics(StatusCache board)
    {
        MetricFactory make = Metrics.WithCustomRegistry(registry);
        PiecesFinished = make.CreateCounter("flowrel_pieces_finished_total", "Pieces whose outcome is in the journal.");
        PiecesRetried = make.CreateCounter("flowrel_pieces_retried_total", "Pieces that were taken from a worker to go out again.");
        Vectors = make.CreateCounter("flowrel_vectors_total", "Vectors that finished pieces brought.");
        JournalSeconds = make.CreateHistogram(
            "flowrel_journal_write_seconds", "The time from asking to write an event until it is stored.",
            new HistogramConfiguration { Buckets = Histogram.ExponentialBuckets(0.001, 2, 14) });

        Gauge jobs = make.CreateGauge("flowrel_jobs", "Jobs by state.", "state");
        Gauge waiting = make.CreateGauge("flowrel_pieces_waiting", "Pieces that wait for a worker.");
        Gauge running = make.CreateGauge("flowrel_pieces_running", "Pieces that workers hold.");
        Gauge workers = make.CreateGauge("flowrel_workers", "Workers that can take pieces.");
        Gauge threads = make.CreateGauge("flowrel_worker_threads", "The threads of those workers.");
        Gauge store = make.CreateGauge("flowrel_store_up", "1 while the store works.");
        registry.AddBeforeCollectCallback(() =>
        {
            IReadOnlyList<JobStatus> all = board.List();
            foreach (JobState state in Enum.GetValues<JobState>())
                jobs.WithLabels(state.Name()).Set(all.Count(job => job.State == state));
            ClusterStatus cluster = board.Cluster;
            waiting.Set(cluster.PiecesWaiting);
            running.Set(cluster.PiecesRunning);
            workers.Set(cluster.Workers);
            threads.Set(cluster.Threads);
            store.Set(cluster.Trouble is null ? 1 : 0);
        });
        DotNetStats.Register(registry);
    }

    public Counter PiecesFinished { get; }

    public Counter PiecesRetried { get; }

    public Counter Vectors { get; }

    public Histogram JournalSeconds { get; }

    public Task Export(Stream output, CancellationToken cancellation) => registry.CollectAndExportAsTextAsync(output, cancellation);
}
