using System.Net;
using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>Takes every request through the <see cref="ApiAuthorization"/>, and turns any error into problem details.</summary>
internal sealed partial class ErrorMiddleware(CoordinatorSettings settings, ILogger log)
{
    /// <summary>Messages are full of quotes, which people should be able to read in curl's output.</summary>
    private static readonly ApiJson Readable =
        new(new(ApiJson.Default.Options) { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });

    private readonly ApiAuthorization door = new(settings.Token);

    public async Task Handle(HttpContext context, RequestDelegate next)
    {
        try
        {
            context.Response.Headers.XContentTypeOptions = "nosniff";
            if (context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is null)
                door.Check(context.Request);
            await next(context);
            if (context.Response is { HasStarted: false, StatusCode: >= 400 and var status })
                await Refuse(context.Response, (HttpStatusCode)status,
                    "there is no such route, or not with this method. /openapi.json lists them.");
        }
        catch (Exception error) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            ApiException? refusal = error switch
            {
                BadHttpRequestException { StatusCode: 413 } => ApiException.TooLarge(settings.MostBodyBytes),
                BadHttpRequestException bad => new((HttpStatusCode)bad.StatusCode, bad.Message),
                _ => ApiException.For(error),
            };
            if (refusal is null)
                LogFault(log, error);
            await Refuse(
                context.Response, refusal?.Status ?? HttpStatusCode.InternalServerError,
                refusal?.Message ?? "this is a fault in flowrel; please report it with the coordinator's log.");
        }
    }

    private static Task Refuse(HttpResponse response, HttpStatusCode status, string detail)
    {
        response.Clear();
        response.StatusCode = (int)status;
        if (status == HttpStatusCode.Unauthorized)
            response.Headers.WWWAuthenticate = "Bearer";
        if (status is HttpStatusCode.TooManyRequests or HttpStatusCode.ServiceUnavailable)
            response.Headers.RetryAfter = "2";
        var problem = new Problem(ReasonPhrases.GetReasonPhrase((int)status), (int)status, detail);
        return response.WriteAsJsonAsync(problem, Readable.Problem, "application/problem+json");
    }

    [LoggerMessage(2, LogLevel.Error, "A request failed")]
    private static partial void LogFault(ILogger log, Exception error);
}
