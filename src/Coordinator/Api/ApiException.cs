using System.Net;
using Flowrel.Execution;
using Flowrel.Formats;

namespace Flowrel.Coordinator;

/// <summary>An error to show to the caller of the API, with its HTTP status.</summary>
internal sealed class ApiException(HttpStatusCode status, string message) : Exception(message)
{
    public HttpStatusCode Status => status;

    public static ApiException NoSuchJob(string id) =>
        new(HttpStatusCode.NotFound, $"there is no job {InputFile.Quote(id)}. `flowrel job list` shows them all.");

    public static ApiException TooManyJobs(int limit) => new(
        HttpStatusCode.TooManyRequests,
        $"the coordinator holds its most unfinished jobs, {limit}. Submit again later, or raise its --max-jobs.");

    public static ApiException TooLarge(long limit) => new(
        HttpStatusCode.RequestEntityTooLarge,
        $"the request is larger than the coordinator takes, {MemoryLimit.Describe(limit)}. Raise its --max-body.");

    public static ApiException Unavailable(string cause) => new(HttpStatusCode.ServiceUnavailable, cause);

    /// <summary>What the caller is told of an error, or null if it is a fault in flowrel.</summary>
    public static ApiException? For(Exception error) => error switch
    {
        ApiException known => known,
        InputException or LimitException => new(HttpStatusCode.BadRequest, error.Message),
        StoreException => Unavailable(error.Message),
        InvalidDataException => new(HttpStatusCode.InternalServerError, error.Message),
        _ => null,
    };
}
