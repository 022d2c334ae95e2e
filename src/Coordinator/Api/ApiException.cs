using System.Net;
using Flowrel.Execution;
using Flowrel.Formats;

namespace Flowrel.Coordinator;

/// <summary>Why the coordinator will not do what it was asked, with the HTTP status that says so.</summary>
internal sealed class ApiException(HttpStatusCode status, string message) : Exception(message)
{
    public HttpStatusCode Status => status;

    public static ApiException NoSuchJob(string id) =>
        new(HttpStatusCode.NotFound, $"there is no job {InputFile.Quote(id)}. `flowrel job list` shows them all.");

    public static ApiException TooManyJobs(int most) => new(
        HttpStatusCode.TooManyRequests,
        $"the coordinator holds its most unfinished jobs, {most}. Submit again later, or raise its --max-jobs.");

    public static ApiException TooLarge(long most) => new(
        HttpStatusCode.RequestEntityTooLarge,
        $"the request is larger than the coordinator takes, {MemoryLimit.Describe(most)}. Raise its --max-body.");

    public static ApiException Unavailable(string cause) => new(HttpStatusCode.ServiceUnavailable, cause);

    /// <summary>The refusal that an error amounts to; null for a fault in flowrel.</summary>
    public static ApiException? For(Exception error) => error switch
    {
        ApiException refusal => refusal,
        InputException or LimitException => new(HttpStatusCode.BadRequest, error.Message),
        StoreException => Unavailable(error.Message),
        InvalidDataException => new(HttpStatusCode.InternalServerError, error.Message),
        _ => null,
    };
}
