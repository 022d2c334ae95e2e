using System.Net;
using Flowrel.Execution;
using Flowrel.Formats;

namespace Flowrel.Coordinator;

/// <summary>Why the coordinator will not do what it was asked, with the HTTP status that says so.</summary>
internal sealed class Refusal(HttpStatusCode status, string message) : Exception(message)
{
    public HttpStatusCode Status => status;

    public static Refusal NoSuchJob(string id) =>
        new(HttpStatusCode.NotFound, $"there is no job {InputFile.Quote(id)}. `flowrel job list` shows them all.");

    public static Refusal Full(int most) => new(
        HttpStatusCode.TooManyRequests,
        $"the coordinator holds its most unfinished jobs, {most}. Submit again later, or raise its --max-jobs.");

    public static Refusal TooLarge(long most) => new(
        HttpStatusCode.RequestEntityTooLarge,
        $"the request is larger than the coordinator takes, {MemoryLimit.Describe(most)}. Raise its --max-body.");

    public static Refusal Unavailable(string cause) => new(HttpStatusCode.ServiceUnavailable, cause);

    /// <summary>The refusal that an error amounts to; null for a fault in flowrel.</summary>
    public static Refusal? For(Exception error) => error switch
    {
        Refusal refusal => refusal,
        InputException or LimitException => new(HttpStatusCode.BadRequest, error.Message),
        StoreException => Unavailable(error.Message),
        InvalidDataException => new(HttpStatusCode.InternalServerError, error.Message),
        _ => null,
    };
}
