using Prometheus;

namespace Flowrel.Coordinator;

/// <summary>The Prometheus metrics that <c>/metrics</c> serves. The gauges are read from the statuses at each scrape.</summary>
internal sealed class ClusterMetrics
{
    /// <summary>From a millisecond to eight seconds, which spans a local file and a database in trouble.</summary>
    private static readonly double[] JournalSecondsBuckets = Histogram.ExponentialBuckets(start: 0.001, factor: 2, count: 14);

    private readonly CollectorRegistry registry = Metrics.NewCustomRegistry();

    public ClusterMetrics(StatusCache statuses)
    {
        MetricFactory factory = Metrics.WithCustomRegistry(registry);
        PiecesFinished = factory.CreateCounter("flowrel_pieces_finished_total", "Pieces whose outcome is in the journal.");
        PiecesRetried = factory.CreateCounter("flowrel_pieces_retried_total", "Pieces that were taken from a worker to go out again.");
        Vectors = factory.CreateCounter("flowrel_vectors_total", "Vectors that finished pieces brought.");
        JournalSeconds = factory.CreateHistogram(
            "flowrel_journal_write_seconds", "The time from asking to write an event until it is stored.",
            new HistogramConfiguration { Buckets = JournalSecondsBuckets });

        Gauge jobs = factory.CreateGauge("flowrel_jobs", "Jobs by state.", "state");
        Gauge waiting = factory.CreateGauge("flowrel_pieces_waiting", "Pieces that wait for a worker.");
        Gauge running = factory.CreateGauge("flowrel_pieces_running", "Pieces that workers hold.");
        Gauge workers = factory.CreateGauge("flowrel_workers", "Workers that can take pieces.");
        Gauge threads = factory.CreateGauge("flowrel_worker_threads", "The threads of those workers.");
        Gauge storeUp = factory.CreateGauge("flowrel_store_up", "1 while the store works.");
        registry.AddBeforeCollectCallback(() =>
        {
            IReadOnlyList<JobStatus> all = statuses.List();
            foreach (JobState state in Enum.GetValues<JobState>())
                jobs.WithLabels(state.Name()).Set(all.Count(job => job.State == state));
            ClusterStatus cluster = statuses.Cluster;
            waiting.Set(cluster.PiecesWaiting);
            running.Set(cluster.PiecesRunning);
            workers.Set(cluster.Workers);
            threads.Set(cluster.Threads);
            storeUp.Set(cluster.Trouble is null ? 1 : 0);
        });
        DotNetStats.Register(registry);
    }

    public Counter PiecesFinished { get; }

    public Counter PiecesRetried { get; }

    public Counter Vectors { get; }

    public Histogram JournalSeconds { get; }

    public Task Export(Stream output, CancellationToken cancellation) => registry.CollectAndExportAsTextAsync(output, cancellation);
}
