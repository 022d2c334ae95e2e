using System.Net;
using System.Security.Cryptography;
using Akka.Actor;
using Flowrel.Analyses;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Coordinator;

/// <summary>The coordinator's operations, which both the HTTP API and the table of commands call.</summary>
/// <remarks><see cref="ApiException.For"/> gives the HTTP status of every error that these throw for the user to see.</remarks>
internal sealed class JobService(CoordinatorServices services)
{
    private const string StartingMessage = "the coordinator is starting. Try again in a moment.";

    // Every job's key and name stay in memory and in the registry's snapshots, so their lengths are limited.
    private const int MaxKeyLength = 200;
    private const int MaxNameLength = 200;

    /// <summary>48 random bits: short enough to type, and long enough that two jobs will not get the same id.</summary>
    private const int IdHexDigits = 12;

    /// <summary>A period of a series has fewer numbers than this, but each is long, so it counts as so many cells of a vector.</summary>
    private const int CellsPerPeriod = 40;

    /// <summary>A row of a study is about as long in JSON as so many capacities of a vector.</summary>
    private const int CellsPerCase = 100;

    /// <summary>How long a caller waits for a write before it is told that the store is unavailable.</summary>
    private static readonly TimeSpan WriteTimeout = TimeSpan.FromSeconds(20);

    public CoordinatorSettings Settings => services.Settings;

    public ClusterStatus Cluster => services.Statuses.Cluster;

    /// <summary>Why the coordinator cannot take jobs, or null if it can.</summary>
    public string? Trouble => services.StoreMonitor.Trouble ?? (services.Statuses.Registry is null ? StartingMessage : null);

    /// <summary>The jobs' statuses. It throws until they have been read from the store.</summary>
    private StatusCache Statuses => services.Statuses.Loaded.IsCompleted ? services.Statuses : throw Unavailable();

    /// <summary>The rows in a stored block of a study.</summary>
    public static List<StudyRow> CasesIn(byte[] stored) =>
        RowBlocks.Read(VectorPacking.Unpack(StoredVectors.Parser.ParseFrom(stored).States));

    /// <summary>Throws if a submission would be refused whatever it holds, so that its body need not be read.</summary>
    public void CheckCanSubmit(string key)
    {
        if (key.Length > MaxKeyLength)
            throw new InputException($"the idempotency key is longer than {MaxKeyLength} characters. Use a shorter one.");
        if (Statuses.Unfinished >= Settings.MaxJobs && Statuses.FindByKey(key) is null)
            throw ApiException.TooManyJobs(Settings.MaxJobs);
    }

    /// <summary>Submits a job, and returns once it is in the journal.</summary>
    /// <param name="key">The idempotency key. If it is not empty, a later submission with this key gives the same job.</param>
    public async Task<(JobStatus Job, bool IsNew)> Submit(Network network, Request request, string key)
    {
        CheckCanSubmit(key);
        request.Check(network);
        StoredRequest stored = Submission.ToStored(network, request);
        var record = new JobRecord
        {
            Id = RandomNumberGenerator.GetHexString(IdHexDigits, lowercase: true),
            Command = stored.Command,
            Name = string.Concat((network.Name ?? "").EnumerateRunes().Take(MaxNameLength)),
            IdempotencyKey = key,
            Digest = Payloads.Wrap(SHA256.HashData(stored.ToByteArray())),
            SubmittedUnixMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds(),
        };
        // The seed is stored, so that a recovery draws the same samples. It is not in the digest, or no repeat would match.
        stored.Request = Submission.ToJson(request.WithSeed());
        JobRecord accepted = Statuses.FindByKey(key) ?? await StoreNewJob(record, stored);
        if (accepted.Digest != record.Digest)
        {
            throw new ApiException(
                HttpStatusCode.Conflict, $"the idempotency key belongs to job {accepted.Id}, which asks something else. Use a new key.");
        }
        return (Status(accepted.Id), accepted.Id == record.Id);
    }

    public IReadOnlyList<JobStatus> List() => Statuses.List();

    public JobStatus Status(string id) => Statuses.Find(id) ?? throw ApiException.NoSuchJob(id);

    /// <summary>The job's status as soon as it has ended, or else when the time is up.</summary>
    public async Task<JobStatus> WaitForEnd(string id, TimeSpan timeout, CancellationToken cancellation)
    {
        await Statuses.WhenEnded(id).WaitAsync(timeout, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return Status(id);
    }

    /// <summary>Cancels, stops or removes a job. Returns its status afterwards, or null if it was removed.</summary>
    public async Task<JobStatus?> Perform(JobRegistry.JobAction action)
    {
        if (Statuses.FindRecord(action.Job) is null)
            throw ApiException.NoSuchJob(action.Job);
        JobRecord job = await AskRegistry(action);
        return Statuses.Find(job.Id);
    }

    /// <summary>The result of a job that is done.</summary>
    /// <param name="maxCells">
    /// The most capacities to list, over all vectors. A result with more lists none, and is marked as abridged. With 0 the result is
    /// returned as it is stored, without its vectors and without that mark.
    /// </param>
    public Result Result(string id, long maxCells)
    {
        JobRecord job = RequireDone(id);
        Result result = ResultJson.Read(job.Command, services.Blobs.Get(id, Blob.Result));
        if (result is StudyResult study && (long)study.Finished * CellsPerCase <= maxCells)
            return study with { Cases = [.. Vectors(id).SelectMany(CasesIn)] };
        if (result is AdequacyResult adequacy && job.End.VectorBlocks > 0 && maxCells > 0)
        {
            var periods = new PeriodBlocks((int)job.End.VectorBlocks, block => services.Blobs.Get(id, Blob.Output, block));
            return (long)periods.Count * CellsPerPeriod > maxCells ? adequacy with { Abridged = true } : adequacy with { Periods = periods };
        }
        if (result is not VectorsResult listed || !job.End.HasVectors || maxCells == 0)
            return result;
        if (job.End.Vectors * listed.Components.Count > maxCells)
            return listed with { Abridged = true };
        return VectorLists.Fill(listed, Vectors(id).Select(stored => VectorPacking.Unpack(StoredVectors.Parser.ParseFrom(stored))));
    }

    /// <summary>The bytes of each <see cref="StoredVectors"/> of a job that is done. Each is read only when it is enumerated.</summary>
    /// <remarks>For a series they are those of its <see cref="PeriodBlocks"/>.</remarks>
    public IEnumerable<byte[]> Vectors(string id)
    {
        JobEnd end = RequireDone(id).End;
        if (!end.HasVectors && end.VectorBlocks == 0)
        {
            throw new ApiException(
                HttpStatusCode.Conflict,
                $"job {id} kept no list of vectors. Submit `paths` or `cuts` with --output or --detach, and without --count.");
        }
        return ReadBlocks();

        IEnumerable<byte[]> ReadBlocks()
        {
            for (long number = 0; number < end.VectorBlocks; number++)
                yield return services.Blobs.Get(id, Blob.Output, number);
        }
    }

    private ApiException Unavailable() => ApiException.Unavailable(Trouble ?? StartingMessage);

    /// <summary>The record of a job that is done. It throws for any other.</summary>
    private JobRecord RequireDone(string id)
    {
        JobStatus job = Status(id);
        if (job.State != JobState.Done)
            throw new ApiException(HttpStatusCode.Conflict, JobText.NoResult(job));
        return Statuses.FindRecord(id) ?? throw ApiException.NoSuchJob(id);
    }

    private async Task<JobRecord> StoreNewJob(JobRecord record, StoredRequest request)
    {
        await AwaitWrite(services.Blobs.Put(record.Id, Blob.Request, 0, request.ToByteArray()));
        return await AskRegistry(new JobRegistry.Accept(record));
    }

    private async Task<JobRecord> AskRegistry(object message)
    {
        IActorRef registry = Statuses.Registry ?? throw Unavailable();
        // Akka's own timeout is the longer one, so that a slow store is reported as such.
        Task<object> asking = registry.Ask<object>(message, 2 * WriteTimeout);
        await AwaitWrite(asking);
        object reply = await asking;
        return reply as JobRecord ?? throw (ApiException)reply;
    }

    /// <summary>Waits for a write, and turns a store that fails or takes too long into a 503.</summary>
    private async Task AwaitWrite(Task write)
    {
        try
        {
            await write.WaitAsync(WriteTimeout);
        }
        catch (Exception error) when (error is StoreException or TimeoutException)
        {
            throw ApiException.Unavailable(services.StoreMonitor.Report(error));
        }
    }
}
