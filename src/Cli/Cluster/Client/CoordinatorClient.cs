using System.Diagnostics;
using System.Net;
using System.Net.Http.Headers;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Flowrel.Coordinator;
using Flowrel.Messages;
using Google.Protobuf;

namespace Flowrel.Cli;

/// <summary>A client of the coordinator's HTTP API. It repeats a request for as long as the failure may pass.</summary>
internal sealed class CoordinatorClient : IDisposable
{
    /// <summary>How long the coordinator holds a request for a job's status. It sets how often the progress is updated.</summary>
    private const string PollSeconds = "0.25";

    /// <summary>Why a job waits is said only after so many polls in a row, since a short wait is normal.</summary>
    private const int PollsBeforeWaitIsExplained = 12;

    /// <summary>How long to retry before any job is known. It is short, because the likeliest cause is a wrong address.</summary>
    private static readonly TimeSpan RetryTimeWithoutJob = TimeSpan.FromSeconds(3);

    /// <summary>How long to retry once something has answered at the address, if only to refuse or to break off.</summary>
    private static readonly TimeSpan RetryTimeAfterContact = TimeSpan.FromSeconds(15);

    /// <summary>How long to retry while a job is followed. It leaves time for the coordinator to be restarted.</summary>
    private static readonly TimeSpan RetryTimeWithJob = TimeSpan.FromMinutes(2);

    /// <summary>Short, so that a coordinator that is back is noticed at once.</summary>
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(0.25);

    /// <summary>Ends an attempt on an address that drops packets, long before the operating system would.</summary>
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(10);

    /// <summary>Longer than the coordinator waits for its store, so that its own error arrives first.</summary>
    private static readonly TimeSpan ResponseTimeout = TimeSpan.FromSeconds(60);

    private readonly HttpClient http;

    /// <summary>The id of the job that was last submitted or asked about.</summary>
    private string? followedJob;

    /// <param name="authority">A PEM file of the authorities to trust for HTTPS.</param>
    public CoordinatorClient(Uri url, string? token, string? authority)
    {
        var handler = new SocketsHttpHandler { ConnectTimeout = ConnectTimeout, AllowAutoRedirect = false, UseProxy = !url.IsLoopback };
        if (authority is not null)
            handler.SslOptions.CertificateChainPolicy = NodeCertificate.Trusting(NodeCertificate.ReadAll(authority, "--cluster-ca"));
        http = new HttpClient(new ConnectionResetHandler(handler)) { BaseAddress = url, Timeout = ResponseTimeout };
        http.DefaultRequestHeaders.Authorization = token is null ? null : new("Bearer", token);
    }

    /// <param name="key">Makes it safe to send again when the answer was lost.</param>
    public JobStatus Submit(Network network, Request request, string key, CancellationToken cancellation)
    {
        byte[] body = Submission.ToBody(network, request);
        return Follow(Call(HttpMethod.Post, "jobs", Json(ApiJson.Default.JobStatus), cancellation, message =>
        {
            message.Content = new ByteArrayContent(body) { Headers = { ContentType = new MediaTypeHeaderValue("application/json") } };
            message.Headers.Add("Idempotency-Key", Uri.EscapeDataString(key));
            // A coordinator that refuses a large body can then say why, before it is sent.
            message.Headers.ExpectContinue = true;
        }));
    }

    public JobList List(CancellationToken cancellation) => Call(HttpMethod.Get, "jobs", Json(ApiJson.Default.JobList), cancellation);

    public ClusterStatus Cluster(CancellationToken cancellation) =>
        Call(HttpMethod.Get, "cluster", Json(ApiJson.Default.ClusterStatus), cancellation);

    public JobStatus Status(string id, CancellationToken cancellation) =>
        Follow(Call(HttpMethod.Get, Route(id), Json(ApiJson.Default.JobStatus), cancellation));

    /// <summary>Returns when the job has ended. Meanwhile it shows the progress, and says why if the job waits for long.</summary>
    public JobStatus Await(JobStatus status, Action<JobStatus> show, CancellationToken cancellation)
    {
        string? shownWait = null;
        string? shownNote = null;
        int pollsWaiting = 0;
        while (!status.HasEnded)
        {
            show(status);
            status = Call(HttpMethod.Get, $"{Route(status.Id)}?wait={PollSeconds}", Json(ApiJson.Default.JobStatus), cancellation);
            pollsWaiting = status.Waiting is null ? 0 : pollsWaiting + 1;
            if (pollsWaiting >= PollsBeforeWaitIsExplained && status.Waiting != shownWait)
            {
                shownWait = status.Waiting;
                Screen.ErrorLine($"job {status.Id} waits: {shownWait}");
            }
            if (status.Note is not null && status.Note != shownNote)
            {
                shownNote = status.Note;
                Screen.ErrorLine($"job {status.Id} was {shownNote}.");
            }
        }
        return status;
    }

    /// <summary>Tells a job to end, and returns its status.</summary>
    /// <param name="action"><c>cancel</c>, or <c>stop</c> to keep whatever result it has so far.</param>
    public JobStatus PostAction(string id, string action, CancellationToken cancellation) =>
        Call(HttpMethod.Post, $"{Route(id)}/{action}", Json(ApiJson.Default.JobStatus), cancellation);

    public void Remove(string id, CancellationToken cancellation) => Call(HttpMethod.Delete, Route(id), _ => 0, cancellation);

    /// <summary>The result with its counts and periods, and without any vectors that are kept apart from it.</summary>
    public Result Result(JobStatus done, CancellationToken cancellation)
    {
        Result result = Call(HttpMethod.Get, $"{Route(done.Id)}/result?counts=true&vectors=false",
            body => ResultJson.Read(done.Command, ReadAll(body)), cancellation);
        if (result is not AdequacyResult { Hours: not null } overSeries)
            return result;
        List<byte[]> blocks = Call(HttpMethod.Get, $"{Route(done.Id)}/vectors", ReadBlocks, cancellation,
            message => message.Headers.Accept.Add(new(VectorLists.MediaType)));
        return overSeries with { Periods = new PeriodBlocks(blocks.Count, block => blocks[block]) };
    }

    /// <summary>Hands over each block of a job's vectors once, also if the connection breaks on the way.</summary>
    /// <param name="reuseMemory">Whether the receiver is done with a block when it returns, so that the next can take its memory.</param>
    public void Vectors(JobStatus done, Action<VectorBlock> receive, bool reuseMemory, CancellationToken cancellation)
    {
        VectorBlock? block = null;
        long blocksReceived = 0;
        long vectorsReceived = 0;
        Call(HttpMethod.Get, $"{Route(done.Id)}/vectors", Read, cancellation,
            message => message.Headers.Accept.Add(new(VectorLists.MediaType)));

        int Read(Stream body)
        {
            for (long number = 0; vectorsReceived < done.Vectors; number++)
            {
                cancellation.ThrowIfCancellationRequested();
                StoredVectors stored = AsHttpErrors(() => StoredVectors.Parser.ParseDelimitedFrom(body));
                // After a broken connection, the coordinator sends every block again from the first.
                if (number < blocksReceived)
                    continue;
                block = VectorPacking.Unpack(stored, reuseMemory ? block?.States : null);
                receive(block);
                blocksReceived++;
                vectorsReceived += stored.States.Count;
            }
            return 0;
        }
    }

    public void Dispose() => http.Dispose();

    /// <summary>
    /// Reports a failure to read the response as an HTTP error, which is retried. The receiver's own I/O errors, such as a full disk,
    /// arise outside this method and are not.
    /// </summary>
    private static T AsHttpErrors<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or InvalidProtocolBufferException)
        {
            throw new HttpRequestException(error.Message, error);
        }
    }

    private static byte[] ReadAll(Stream body) => AsHttpErrors(() =>
    {
        var bytes = new MemoryStream();
        body.CopyTo(bytes);
        return bytes.ToArray();
    });

    /// <summary>Reads blocks that are each prefixed with their length.</summary>
    private static List<byte[]> ReadBlocks(Stream body) => AsHttpErrors(() =>
    {
        using var framed = new CodedInputStream(body, leaveOpen: true);
        List<byte[]> blocks = [];
        while (!framed.IsAtEnd)
            blocks.Add(framed.ReadBytes().ToByteArray());
        return blocks;
    });

    private static Func<Stream, T> Json<T>(JsonTypeInfo<T> typeInfo) => body =>
        JsonSerializer.Deserialize(ReadAll(body), typeInfo) ?? throw new JsonException();

    private static string Route(string id) => id.Length > 0 && id.All(char.IsAsciiLetterOrDigit)
        ? $"jobs/{id}"
        : throw new InputException(ApiException.NoSuchJob(id).Message);

    /// <summary>Remembers the job, so that the coordinator is given time to come back if it goes away.</summary>
    private JobStatus Follow(JobStatus status)
    {
        followedJob = status.Id ?? throw NotACoordinator();
        return status;
    }

    private LimitException NotACoordinator() =>
        new($"{http.BaseAddress} does not answer as a flowrel coordinator does. Check --cluster: it is the --http address.");

    /// <summary>Makes a request, again and again while the trouble may pass. Every request here is safe to repeat.</summary>
    private T Call<T>(
        HttpMethod method, string route, Func<Stream, T> read, CancellationToken cancellation,
        Action<HttpRequestMessage>? prepare = null)
    {
        TimeSpan retryTime = followedJob is null ? RetryTimeWithoutJob : RetryTimeWithJob;
        Stopwatch? sinceFirstFailure = null;
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            TransientFailure failure;
            try
            {
                using var message = new HttpRequestMessage(method, route);
                prepare?.Invoke(message);
                // A submission that is under way is seen through, or nobody would know the job's id to stop it.
                CancellationToken abort = method == HttpMethod.Get ? cancellation : default;
                using HttpResponseMessage response = http.Send(message, HttpCompletionOption.ResponseHeadersRead, abort);
                using Stream body = response.Content.ReadAsStream(abort);
                if (response.IsSuccessStatusCode)
                    return read(body);
                failure = new(ReadRefusal(response, body), Advice: "", RetryTimeAfterContact);
            }
            catch (JsonException)
            {
                throw NotACoordinator();
            }
            catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
            {
                cancellation.ThrowIfCancellationRequested();
                failure = ConnectionFailure(error, method);
            }

            if (sinceFirstFailure is null && followedJob is not null)
                Screen.ErrorLine($"{failure.Message} Trying again; job {followedJob} is kept.");
            sinceFirstFailure ??= Stopwatch.StartNew();
            if (failure.LeastRetryTime > retryTime)
                retryTime = failure.LeastRetryTime;
            if (sinceFirstFailure.Elapsed > retryTime)
            {
                string advice = followedJob is null ? failure.Advice : $" When it is back, use `flowrel job watch {followedJob}`.";
                throw new LimitException(failure.Message + advice);
            }
            cancellation.WaitHandle.WaitOne(RetryInterval);
        }
    }

    /// <summary>Describes a request that got no answer. It throws if TLS was refused at first contact, which no retry would mend.</summary>
    private TransientFailure ConnectionFailure(Exception error, HttpMethod method)
    {
        string cause = error.GetBaseException().Message.TrimEnd('.');
        HttpRequestError? kind = (error as HttpRequestException)?.HttpRequestError;
        if (followedJob is null && kind == HttpRequestError.SecureConnectionError && error.GetBaseException() is not SocketException)
            throw new LimitException($"no secure connection to {http.BaseAddress}: {cause}. Check --cluster and --cluster-ca.");
        // A connection that broke may have carried a submission, whose answer is worth waiting for.
        bool mayHaveArrived = method == HttpMethod.Post && kind is HttpRequestError.ResponseEnded or HttpRequestError.Unknown;
        return new(
            $"the coordinator at {http.BaseAddress} does not answer: {cause}.",
            " Check that it runs, and that --cluster is its --http address.",
            mayHaveArrived ? RetryTimeAfterContact : TimeSpan.Zero);
    }

    /// <summary>Throws for a refusal that is final, and returns the cause of one that may pass.</summary>
    private string ReadRefusal(HttpResponseMessage response, Stream body)
    {
        bool isTransient =
            response.StatusCode is HttpStatusCode.BadGateway or HttpStatusCode.ServiceUnavailable or HttpStatusCode.GatewayTimeout;
        if (response.Content.Headers.ContentType?.MediaType != "application/problem+json")
            return isTransient ? $"{http.BaseAddress} answers {(int)response.StatusCode}." : throw NotACoordinator();
        string detail = Json(ApiJson.Default.Problem)(body).Detail;
        if (isTransient)
            return detail;
        if (response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.NotFound or HttpStatusCode.Conflict)
            throw new InputException(detail);
        throw new LimitException(detail);
    }

    /// <summary>A failure that may pass.</summary>
    /// <param name="Advice">What to add to the message if it lasts, with a leading space.</param>
    /// <param name="LeastRetryTime">How long it is worth retrying, at the least.</param>
    private sealed record TransientFailure(string Message, string Advice, TimeSpan LeastRetryTime);
}
