using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;

namespace Flowrel.Coordinator;

/// <summary>Middleware that decides who may use the API. It lets anyone use the routes that are marked as anonymous.</summary>
/// <remarks>
/// With a token, every request must carry it, or gets 401. Without one, programs on this machine may use the API, and web pages get
/// 403. A page can send requests to loopback, but its browser then sets Origin or Sec-Fetch-Site. A page whose own name has been
/// pointed at loopback (DNS rebinding) still has that name in Host.
/// </remarks>
internal sealed class ApiAuthorization(string? token)
{
    private readonly byte[]? tokenDigest = token is null ? null : Digest(token);

    public Task Handle(HttpContext context, RequestDelegate next)
    {
        bool anonymous = context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is not null;
        if (anonymous)
            return next(context);
        if (tokenDigest is null)
            RequireLocalProgram(context.Request);
        else
            RequireToken(context.Request, tokenDigest);
        return next(context);
    }

    private static void RequireToken(HttpRequest request, byte[] expectedDigest)
    {
        string[] authorization = request.Headers.Authorization.ToString().Split(' ', 2, StringSplitOptions.TrimEntries);
        // Digests are compared, so that the time taken shows neither the token's content nor its length.
        bool valid = authorization is [var scheme, var given] && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
            && CryptographicOperations.FixedTimeEquals(Digest(given), expectedDigest);
        if (!valid)
        {
            throw new ApiException(
                HttpStatusCode.Unauthorized, "the token is missing or wrong. Give the coordinator's with --token or --token-file.");
        }
    }

    private static void RequireLocalProgram(HttpRequest request)
    {
        if (!IsLoopback(request.Host.Host))
        {
            throw new ApiException(
                HttpStatusCode.Forbidden,
                "a coordinator without --token answers only to localhost or a loopback address. Use one of them.");
        }
        if (request.Headers.Origin.Count > 0 || request.Headers["Sec-Fetch-Site"].Any(site => site != "none"))
        {
            throw new ApiException(
                HttpStatusCode.Forbidden, "a coordinator without --token does not answer web pages. Start it with a token.");
        }
    }

    private static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out IPAddress? ip) && IPAddress.IsLoopback(ip));

    private static byte[] Digest(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));
}
