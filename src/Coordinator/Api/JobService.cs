using System.Net;
using System.Security.Cryptography;
using Akka.Actor;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>All that can be asked of the coordinator, whether over HTTP or through the table of commands.</summary>
/// <remarks>Whatever it throws for a user's sake, <see cref="ApiException.For"/> knows.</remarks>
internal sealed class JobService(CoordinatorServices parts)
{
    private const string Starting = "the coordinator is starting. Try again in a moment.";
    private const int LongestKey = 200;
    private const int LongestName = 200;
    private static readonly TimeSpan StorePatience = TimeSpan.FromSeconds(20);

    public CoordinatorSettings Settings => parts.Settings;

    public ClusterStatus Cluster => parts.Statuses.Cluster;

    /// <summary>Why it cannot take jobs; null if it can.</summary>
    public string? Trouble => parts.StoreMonitor.Trouble ?? (parts.Statuses.Book is null ? Starting : null);

    private StatusCache Board => parts.Statuses.Loaded.IsCompleted ? parts.Statuses : throw Unavailable;

    private ApiException Unavailable => ApiException.Unavailable(Trouble ?? Starting);

    /// <summary>Throws if a submission would be refused whatever it holds, so that it need not be read.</summary>
    public void Admit(string key)
    {
        if (key.Length > LongestKey)
            throw new InputException($"the idempotency key is longer than {LongestKey} characters. Use a shorter one.");
        if (Board.Unfinished >= Settings.MostJobs && Board.WithKey(key) is null)
            throw ApiException.TooManyJobs(Settings.MostJobs);
    }

    /// <summary>Returns once the job is in the journal.</summary>
    /// <param name="key">If it is not empty, a later submission with this key gives the same job.</param>
    public async Task<(JobStatus Job, bool IsNew)> Submit(Network network, Request request, string key)
    {
        Admit(key);
        request.Check(network);
        StoredRequest stored = Submission.Store(network, request);
        var record = new JobRecord
        {
            Id = RandomNumberGenerator.GetHexString(12, lowercase: true),
            Command = stored.Command,
            Name = string.Concat((network.Name ?? "").EnumerateRunes().Take(LongestName)),
            IdempotencyKey = key,
            Digest = Payloads.Wrap(SHA256.HashData(stored.ToByteArray())),
            SubmittedUnixMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds(),
        };
        stored.Request = Submission.Store(request.WithSeed());
        JobRecord accepted = Board.WithKey(key) ?? await Accept(record, stored);
        return accepted.Digest == record.Digest
            ? (Status(accepted.Id), accepted.Id == record.Id)
            : throw new ApiException(HttpStatusCode.Conflict,
                $"the idempotency key belongs to job {accepted.Id}, which asks something else. Use a new key.");
    }

    public IReadOnlyList<JobStatus> List() => Board.List();

    public JobStatus Status(string id) => Board.Find(id) ?? throw ApiException.NoSuchJob(id);

    /// <summary>The job's status as soon as it has ended, or else when the time is up.</summary>
    public async Task<JobStatus> Await(string id, TimeSpan most, CancellationToken cancellation)
    {
        await Board.WhenEnded(id).WaitAsync(most, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return Status(id);
    }

    /// <summary>The job's status afterwards; null if the order removed it.</summary>
    public async Task<JobStatus?> Carry(JobRegistry.JobAction order)
    {
        Status(order.Job);
        return Board.Find((await Ask(order)).Id);
    }

    /// <summary>The result of a job that is done.</summary>
    /// <param name="mostCells">
    /// The most capacities to list, over all vectors; past it the result is abridged. 0: as it is stored.
    /// </param>
    public Result Result(string id, long mostCells)
    {
        JobRecord job = Done(id);
        Result result = ResultJson.Read(job.Command, parts.Blobs.Get(id, Blob.Result));
        return result is not VectorsResult listed || !job.End.HasVectors || mostCells == 0 ? result
            : job.End.Vectors * listed.Components.Count > mostCells ? listed with { Abridged = true }
            : VectorLists.Fill(listed, Vectors(id).Select(stored => VectorPacking.Unpack(StoredVectors.Parser.ParseFrom(stored))));
    }

    /// <summary>The bytes of each <see cref="StoredVectors"/> of a job that is done, read only when it is asked for.</summary>
    public IEnumerable<byte[]> Vectors(string id) => Done(id).End is { HasVectors: true } end
        ? Enumerable.Sequence(0L, end.VectorBlocks, 1).SkipLast(1).Select(number => parts.Blobs.Get(id, Blob.Output, number))
        : throw new ApiException(
            HttpStatusCode.Conflict,
            $"job {id} kept no list of vectors. Submit `paths` or `cuts` with --output or --detach, and without --count.");

    private JobRecord Done(string id) => Status(id) switch
    {
        { State: JobState.Done } => Board.Record(id) ?? throw ApiException.NoSuchJob(id),
        var job => throw new ApiException(HttpStatusCode.Conflict, JobText.NoResult(job)),
    };

    private async Task<JobRecord> Accept(JobRecord record, StoredRequest request)
    {
        await Patiently(parts.Blobs.Put(record.Id, Blob.Request, 0, request.ToByteArray()));
        return await Ask(new JobRegistry.Accept(record));
    }

    private async Task<JobRecord> Ask(object message)
    {
        Task<object> answer = (Board.Book ?? throw Unavailable).Ask<object>(message, 2 * StorePatience);
        await Patiently(answer);
        return await answer as JobRecord ?? throw (ApiException)await answer;
    }

    private async Task Patiently(Task write)
    {
        try
        {
            await write.WaitAsync(StorePatience);
        }
        catch (Exception error) when (error is StoreException or TimeoutException)
        {
            throw ApiException.Unavailable(parts.StoreMonitor.Report(error));
        }
    }
}
