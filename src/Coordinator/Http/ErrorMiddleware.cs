using System.Net;
using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>Middleware that turns every exception, and every request that matches no route, into problem details (RFC 9457).</summary>
internal sealed partial class ErrorMiddleware(CoordinatorSettings settings, ILogger log)
{
    /// <summary>The Retry-After of 429 and 503. The store is checked every second, so a short wait may be enough.</summary>
    private const string RetryAfterSeconds = "2";

    /// <summary>Leaves quotation marks readable. Messages are full of them, and people read them in curl's output.</summary>
    private static readonly ApiJson ReadableJson =
        new(new(ApiJson.Default.Options) { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });

    public async Task Handle(HttpContext context, RequestDelegate next)
    {
        HttpResponse response = context.Response;
        try
        {
            response.Headers.XContentTypeOptions = "nosniff";
            await next(context);
            // The routes throw their errors, so an error status without a body comes from the routing itself.
            if (response is { HasStarted: false, StatusCode: >= StatusCodes.Status400BadRequest })
            {
                await WriteProblem(
                    response, (HttpStatusCode)response.StatusCode,
                    "there is no such route, or not with this method. /openapi.json lists them.");
            }
        }
        catch (Exception error) when (!response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            if (ToApiException(error) is { } expected)
            {
                await WriteProblem(response, expected.Status, expected.Message);
                return;
            }
            LogFault(log, error);
            await WriteProblem(
                response, HttpStatusCode.InternalServerError, "this is a fault in flowrel; please report it with the coordinator's log.");
        }
    }

    private static Task WriteProblem(HttpResponse response, HttpStatusCode status, string detail)
    {
        response.Clear();
        response.StatusCode = (int)status;
        if (status == HttpStatusCode.Unauthorized)
            response.Headers.WWWAuthenticate = "Bearer";
        if (status is HttpStatusCode.TooManyRequests or HttpStatusCode.ServiceUnavailable)
            response.Headers.RetryAfter = RetryAfterSeconds;
        var problem = new Problem(ReasonPhrases.GetReasonPhrase((int)status), (int)status, detail);
        return response.WriteAsJsonAsync(problem, ReadableJson.Problem, "application/problem+json");
    }

    [LoggerMessage(2, LogLevel.Error, "A request failed")]
    private static partial void LogFault(ILogger log, Exception error);

    private ApiException? ToApiException(Exception error) => error switch
    {
        BadHttpRequestException { StatusCode: StatusCodes.Status413PayloadTooLarge } => ApiException.TooLarge(settings.MaxBodyBytes),
        BadHttpRequestException bad => new((HttpStatusCode)bad.StatusCode, bad.Message),
        _ => ApiException.For(error),
    };
}
