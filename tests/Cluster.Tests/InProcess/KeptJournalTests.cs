using Flowrel.Coordinator;
using Flowrel.Execution;
using Flowrel.Messages;

namespace Flowrel.Tests;

/// <summary>Journals/ holds stores that were written with jobs still running. Every later version must finish them.</summary>
/// <remarks>
/// There is one for each release, and one for each <see cref="Search.Version"/> since. Never replace one. To write a new one:
/// <code>FLOWREL_KEEP_JOURNAL=searches-3 dotnet test tests/Cluster.Tests --filter A_journal_of_this_build</code>
/// </remarks>
public sealed class KeptJournalTests
{
    private const string Folder = "tests/Cluster.Tests/Journals";

    /// <summary>How many jobs, after the first, <see cref="Write"/> leaves half done.</summary>
    private const int HalfDoneJobs = 3;

    public static TheoryData<string> Kept =>
        [.. Directory.GetFiles(Repository.PathTo(Folder)).Select(Path.GetFileName)];

    [Theory]
    [MemberData(nameof(Kept))]
    public void A_kept_journal_opens_and_its_jobs_finish(string name)
    {
        using var cluster = new InProcessCluster();
        File.Copy(Repository.PathTo($"{Folder}/{name}"), cluster.Store);
        FinishAll(cluster);
    }

    [Fact]
    public void The_kept_journal_of_this_version_of_the_searches_resumes()
    {
        IReadOnlyList<JobStatus> jobs = Finished($"searches-{Search.Version}.sqlite");
        Assert.All(jobs, job => Assert.Null(job.Note));
    }

    /// <summary>This also shows that a job which starts again says so, which the test above relies on.</summary>
    [Fact]
    public void The_running_jobs_of_an_earlier_version_of_the_searches_start_again()
    {
        IReadOnlyList<JobStatus> jobs = Finished("0.1.0.sqlite");
        Assert.All(jobs.Skip(1).Take(HalfDoneJobs), job => Assert.StartsWith("started again", job.Note));
    }

    [Fact]
    public void A_journal_of_this_build_resumes_without_starting_any_job_again()
    {
        using var cluster = new InProcessCluster();
        Write(cluster);
        if (Environment.GetEnvironmentVariable("FLOWREL_KEEP_JOURNAL") is { } version)
        {
            string copy = cluster.Folder.PathTo("copy");
            cluster.Sql($"VACUUM INTO '{copy}'");
            File.Copy(copy, Repository.PathTo($"{Folder}/{version}.sqlite"));
        }
        FinishAll(cluster);
        Assert.All(cluster.Client.List(default).Jobs, job => Assert.Null(job.Note));
    }

    [Fact]
    public void The_finished_passes_of_a_pruned_sweep_are_not_run_again_after_a_restart()
    {
        using var cluster = new InProcessCluster();
        var request = new BoundsRequest { Method = "pruned", Demands = [3], Digits = 7 };
        cluster.Start().AddWorker(gate: new() { AllowedInAll = 4 });
        string id = cluster.Submit(Grids.Make(7, 7), request);
        cluster.Await(id, job => job is { Pieces: 4, Lower: > 0.8935 });
        cluster.StopAll();

        // With no worker, the bounds can come only from the journal.
        cluster.Start().Await(id, job => job is { Pieces: 4, Lower: > 0.8935, Note: null });
        cluster.AddWorker(threads: 2);
        Expect.Same(Grids.Make(7, 7).Analyze(request), cluster.Result(id));
    }

    private static IReadOnlyList<JobStatus> Finished(string journal)
    {
        using var cluster = new InProcessCluster();
        File.Copy(Repository.PathTo($"{Folder}/{journal}"), cluster.Store);
        FinishAll(cluster);
        return cluster.Client.List(default).Jobs;
    }

    /// <summary>
    /// Leaves a finished job, a listing past its first snapshot, a fake and a real search half done, and a job of each kind
    /// not begun.
    /// </summary>
    private static void Write(InProcessCluster cluster)
    {
        cluster.Start().AddWorker(gate: new(allowed: 1100));
        cluster.End(cluster.Submit(Cases.Load("bridge"), new PathsRequest { Demands = [3] }));
        cluster.Await(cluster.Submit(new FakeSearch(Depth: 2, Fan: 33, Vectors: 1) { Lists = true }), job => job.Pieces > 1050);
        cluster.StopAll();

        cluster.Start().AddWorker(gate: new(allowed: 6));
        cluster.Await(cluster.Submit(new FakeSearch(Depth: 2, Vectors: 1)), job => job.Pieces > 3);
        cluster.Await(
            cluster.Submit(Grids.Make(3, 5), new ReliabilityRequest { Demands = [3], Method = "ssd" }), job => job.Pieces > 3);
        cluster.StopAll();

        cluster.Start(settings => settings with { MaxRunning = 3 });
        foreach ((Network network, Request request) in EveryAnalysis.Jobs())
            cluster.Submit(network, request);
        cluster.StopAll();
    }

    /// <summary>
    /// Whether a job resumes or starts again, it must give what its stored request gives when it is run here and now.
    /// </summary>
    private static void FinishAll(InProcessCluster cluster)
    {
        Dictionary<string, (Network Network, Request Request)> asked;
        using (var blobs = new BlobStore(StoreAddress.Parse(cluster.Store)))
            asked = blobs.JobsWith(Blob.Request)
                .ToDictionary(job => job, job => Submission.Read(StoredRequest.Parser.ParseFrom(blobs.Get(job, Blob.Request))));
        IReadOnlyList<JobStatus> jobs = cluster.Start().AddWorker(threads: 2).Client.List(default).Jobs;
        Assert.Equal(asked.Keys.Order(), jobs.Skip(1).Select(job => job.Id).Order());

        VectorsLevel kept = Assert.Single(((VectorsResult)cluster.Result(jobs[0].Id)).Levels);
        Assert.Equal(
            Cases.Load("bridge").Analyze(new PathsRequest { Demands = [3] })
                .Levels[0].Vectors.Select(vector => string.Join(' ', vector)).Order(),
            kept.Vectors.Select(vector => string.Join(' ', vector)).Order());
        foreach ((string job, (Network network, Request request)) in asked)
        {
            long memory = request.Memory ?? 1L << 32;
            Result expected =
                FakeSearch.Answer(network, request, new(new LocalDriver(2, memory, null, default), memory, request.Time, default));
            Expect.Same(expected, cluster.Result(job));
        }
    }
}
