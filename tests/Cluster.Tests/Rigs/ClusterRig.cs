using System.Net;
using System.Net.Sockets;
using Flowrel.Analyses;
using Flowrel.Cli;
using Flowrel.Coordinator;

namespace Flowrel.Tests;

/// <summary>A cluster on loopback, as a client sees it.</summary>
internal abstract class ClusterRig : IDisposable
{
    /// <summary>Each test process has its own range of ports, so that two that run at once seldom try the same.</summary>
    private static int lastPort = 20_000 + (Environment.ProcessId % 100 * 100);

    protected ClusterRig()
    {
        Store = Folder.PathTo("jobs.db");
        Client = new CoordinatorClient(new Uri(Url), null, null);
        Http = new HttpClient(new ConnectionResetHandler(new() { UseProxy = false })) { BaseAddress = new Uri(Url) };
    }

    public ScratchFolder Folder { get; } = new();

    public string Store { get; set; }

    public int NodePort { get; } = FreePort();

    public int HttpPort { get; } = FreePort();

    public string Url => $"http://127.0.0.1:{HttpPort}";

    public CoordinatorClient Client { get; }

    public HttpClient Http { get; }

    public ClusterStatus Members => Client.Cluster(default);

    /// <summary>All that its nodes have logged.</summary>
    public abstract string Log { get; }

    /// <summary>A port below those that the system hands out, so that it stays free while its node restarts.</summary>
    public static int FreePort()
    {
        while (true)
        {
            int port = Interlocked.Increment(ref lastPort);
            try
            {
                using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
                socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
                return port;
            }
            catch (SocketException)
            {
                continue;
            }
        }
    }

    public string Submit(Network network, Request? request = null) =>
        Client.Submit(network, request ?? new ReliabilityRequest(), Guid.NewGuid().ToString(), default).Id;

    public string Submit(FakeSearch fake) => Submit(fake.Network, fake.Lists ? new PathsRequest() : null);

    public JobStatus Status(string job) => Client.Status(job, default);

    public JobStatus Await(string job, Func<JobStatus, bool> holds) => Expect.Eventually(() => Status(job), holds, () => Log);

    /// <summary>Waits for a job to end.</summary>
    public JobStatus End(string job) => Await(job, status => status.HasEnded);

    /// <summary>Waits for a job to end, and fetches its result with all its vectors or cases.</summary>
    public Result Result(string job)
    {
        JobStatus ended = End(job);
        Result result = JobResults.Fetch(Client, ended, json: true, null, default);
        if (result is not StudyResult study)
            return result;
        List<StudyRow> rows = [];
        Client.Vectors(ended, block => rows.AddRange(RowBlocks.Read(block.States)), reuseMemory: true, default);
        return study with { Cases = rows };
    }

    public ClusterStatus AwaitMembers(Func<ClusterStatus, bool> holds) => Expect.Eventually(() => Members, holds, () => Log);

    public void AwaitWorkers(int count) => AwaitMembers(cluster => cluster.Workers == count);

    public void AwaitLog(string text) => Expect.Eventually(() => Log.Contains(text, StringComparison.Ordinal), () => Log);

    public HttpStatusCode Get(string route)
    {
        using HttpResponseMessage response = Http.Send(new HttpRequestMessage(HttpMethod.Get, route));
        return response.StatusCode;
    }

    /// <summary>The value of one line of /metrics, named with any labels that it has.</summary>
    public double Metric(string name) => double.Parse(
        Http.GetStringAsync("metrics").Result.Split('\n')
            .Single(line => line.StartsWith($"{name} ", StringComparison.Ordinal))[name.Length..],
        System.Globalization.CultureInfo.InvariantCulture);

    public virtual void Dispose()
    {
        Client.Dispose();
        Http.Dispose();
        Folder.Dispose();
    }
}
