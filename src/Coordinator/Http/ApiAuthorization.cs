using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace Flowrel.Coordinator;

/// <summary>Who may use the API.</summary>
/// <remarks>
/// With a token, whoever has it. Without one, programs on this machine but no web page: a page can send requests to loopback, but its
/// browser names it in Origin and Sec-Fetch-Site; and one whose own name has been pointed at loopback still has that name in Host.
/// </remarks>
internal sealed class ApiAuthorization(string? token)
{
    private readonly byte[]? digest = token is null ? null : Digest(token);

    public void Check(HttpRequest request)
    {
        if (digest is not null)
        {
            // Digests are compared, so that the time taken shows neither the token's content nor its length.
            string[] given = request.Headers.Authorization.ToString().Split(' ', 2, StringSplitOptions.TrimEntries);
            if (!(given is [var scheme, var shown] && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
                && CryptographicOperations.FixedTimeEquals(Digest(shown), digest)))
            {
                throw new ApiException(HttpStatusCode.Unauthorized,
                    "the token is missing or wrong. Give the coordinator's with --token or --token-file.");
            }
            return;
        }

        string host = request.Host.Host;
        if (!host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            && !(IPAddress.TryParse(host, out IPAddress? ip) && IPAddress.IsLoopback(ip)))
            throw new ApiException(HttpStatusCode.Forbidden,
                "a coordinator without --token answers only to localhost or a loopback address. Use one of them.");
        if (request.Headers.Origin.Count > 0 || request.Headers["Sec-Fetch-Site"].Any(site => site != "none"))
            throw new ApiException(
                HttpStatusCode.Forbidden, "a coordinator without --token does not answer web pages. Start it with a token.");
    }

    private static byte[] Digest(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));
}
