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

/// <summary>The coordinator's HTTP API. Once it has answered, it is given time to come back whenever it goes away.</summary>
internal sealed class CoordinatorClient : IDisposable
{
    private static readonly TimeSpan FirstPatience = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan RefusedPatience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan LostPatience = TimeSpan.FromMinutes(2);
    private readonly HttpClient http;
    private string? job;

    /// <param name="authority">A PEM file of the authorities to trust for HTTPS.</param>
    public CoordinatorClient(Uri url, string? token, string? authority)
    {
        var handler =
            new SocketsHttpHandler { ConnectTimeout = TimeSpan.FromSeconds(10), AllowAutoRedirect = false, UseProxy = !url.IsLoopback };
        if (authority is not null)
            handler.SslOptions.CertificateChainPolicy = NodeCertificate.Trusting(NodeCertificate.ReadAll(authority, "--cluster-ca"));
        http = new HttpClient(new ResetHandler(handler)) { BaseAddress = url, Timeout = TimeSpan.FromSeconds(60) };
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
        (string? waiting, string? note, int polls) = (null, null, 0);
        while (!status.HasEnded)
        {
            show(status);
            status = Call(HttpMethod.Get, $"{Route(status.Id)}?wait=0.25", Json(ApiJson.Default.JobStatus), cancellation);
            polls = status.Waiting is null ? 0 : polls + 1;
            if (polls >= 12 && status.Waiting != waiting)
                Screen.Complain($"job {status.Id} waits: {waiting = status.Waiting}");
            if (status.Note is not null && status.Note != note)
                Screen.Complain($"job {status.Id} was {note = status.Note}.");
        }
        return status;
    }

    /// <param name="order"><c>cancel</c> or <c>stop</c>.</param>
    public JobStatus Order(string id, string order, CancellationToken cancellation) =>
        Call(HttpMethod.Post, $"{Route(id)}/{order}", Json(ApiJson.Default.JobStatus), cancellation);

    public void Remove(string id, CancellationToken cancellation) => Call(HttpMethod.Delete, Route(id), _ => 0, cancellation);

    /// <summary>The result with its counts, and without any vectors that are kept apart from it.</summary>
    public Result Result(JobStatus done, CancellationToken cancellation) =>
        Call(HttpMethod.Get, $"{Route(done.Id)}/result?counts=true&vectors=false",
            body => ResultJson.Read(done.Command, ReadAll(body)), cancellation);

    /// <summary>Hands over each block of a job's vectors once, also if the connection breaks on the way.</summary>
    /// <param name="lent">Whether the receiver is done with a block when it returns, so that the next can take its memory.</param>
    public void Vectors(JobStatus done, Action<VectorBlock> receive, bool lent, CancellationToken cancellation)
    {
        VectorBlock? block = null;
        long blocks = 0, vectors = 0;
        Call(HttpMethod.Get, $"{Route(done.Id)}/vectors", Read, cancellation,
            message => message.Headers.Accept.Add(new(VectorLists.MediaType)));

        int Read(Stream body)
        {
            for (long number = 0; vectors < done.Vectors; number++)
            {
                cancellation.ThrowIfCancellationRequested();
                StoredVectors stored = Receiving(() => StoredVectors.Parser.ParseDelimitedFrom(body));
                if (number < blocks)
                    continue;
                receive(block = VectorPacking.Unpack(stored, lent ? block?.States : null));
                (blocks, vectors) = (blocks + 1, vectors + stored.States.Count);
            }
            return 0;
        }
    }

    public void Dispose() => http.Dispose();

    /// <summary>Tells a broken connection from the receiver's own I/O errors, such as a full disk.</summary>
    private static T Receiving<T>(Func<T> read)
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

    private static byte[] ReadAll(Stream body) => Receiving(() =>
    {
        var bytes = new MemoryStream();
        body.CopyTo(bytes);
        return bytes.ToArray();
    });

    private static Func<Stream, T> Json<T>(JsonTypeInfo<T> shape) => body =>
        JsonSerializer.Deserialize(ReadAll(body), shape) ?? throw new JsonException();

    private static string Route(string id) => id.Length > 0 && id.All(char.IsAsciiLetterOrDigit)
        ? $"jobs/{id}"
        : throw new InputException(ApiException.NoSuchJob(id).Message);

    private JobStatus Follow(JobStatus status)
    {
        job = status.Id ?? throw NotACoordinator();
        return status;
    }

    private LimitException NotACoordinator() =>
        new($"{http.BaseAddress} does not answer as a flowrel coordinator does. Check --cluster: it is the --http address.");

    /// <summary>Makes a request, again and again while the trouble may pass. Every request here is safe to repeat.</summary>
    private T Call<T>(
        HttpMethod method, string route, Func<Stream, T> read, CancellationToken cancellation,
        Action<HttpRequestMessage>? prepare = null)
    {
        TimeSpan patience = job is null ? FirstPatience : LostPatience;
        for (Stopwatch? away = null; ; cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(0.25)))
        {
            cancellation.ThrowIfCancellationRequested();
            (string trouble, string advice, TimeSpan worth) = ("", "", RefusedPatience);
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
                trouble = Refused(response, body);
            }
            catch (JsonException)
            {
                throw NotACoordinator();
            }
            catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
            {
                cancellation.ThrowIfCancellationRequested();
                string cause = error.GetBaseException().Message.TrimEnd('.');
                HttpRequestError? kind = (error as HttpRequestException)?.HttpRequestError;
                if (job is null && kind == HttpRequestError.SecureConnectionError && error.GetBaseException() is not SocketException)
                    throw new LimitException($"no secure connection to {http.BaseAddress}: {cause}. Check --cluster and --cluster-ca.");
                trouble = $"the coordinator at {http.BaseAddress} does not answer: {cause}.";
                advice = " Check that it runs, and that --cluster is its --http address.";
                // A connection that broke may have carried a submission, whose answer is worth waiting for.
                bool broke = method == HttpMethod.Post && kind is HttpRequestError.ResponseEnded or HttpRequestError.Unknown;
                worth = broke ? RefusedPatience : TimeSpan.Zero;
            }

            if (away is null && job is not null)
                Screen.Complain($"{trouble} Trying again; job {job} is kept.");
            patience = worth > patience ? worth : patience;
            if ((away ??= Stopwatch.StartNew()).Elapsed > patience)
                throw new LimitException(trouble + (job is null ? advice : $" When it is back, use `flowrel job watch {job}`."));
        }
    }

    /// <summary>Throws for a refusal that is final, and returns the cause of one that may pass.</summary>
    private string Refused(HttpResponseMessage response, Stream body)
    {
        bool passing =
            response.StatusCode is HttpStatusCode.BadGateway or HttpStatusCode.ServiceUnavailable or HttpStatusCode.GatewayTimeout;
        if (response.Content.Headers.ContentType?.MediaType != "application/problem+json")
            return passing ? $"{http.BaseAddress} answers {(int)response.StatusCode}." : throw NotACoordinator();
        string detail = Json(ApiJson.Default.Problem)(body).Detail;
        return passing ? detail
            : response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.NotFound or HttpStatusCode.Conflict
                ? throw new InputException(detail)
            : throw new LimitException(detail);
    }
}
