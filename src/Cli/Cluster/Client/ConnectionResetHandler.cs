using System.Net.Sockets;

namespace Flowrel.Cli;

/// <summary>
/// Turns the reset of a connection that has only just opened into an <see cref="HttpRequestException"/>, like any other failure to
/// connect. .NET asks a new socket for its remote address outside its own error handling, and so lets a bare
/// <see cref="SocketException"/> escape when the server dies at that moment.
/// </summary>
internal sealed class ConnectionResetHandler(SocketsHttpHandler inner) : DelegatingHandler(inner)
{
    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        try
        {
            return base.Send(request, cancellationToken);
        }
        catch (SocketException error)
        {
            throw Failed(error);
        }
    }

    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        try
        {
            return await base.SendAsync(request, cancellationToken);
        }
        catch (SocketException error)
        {
            throw Failed(error);
        }
    }

    private static HttpRequestException Failed(SocketException error) => new(HttpRequestError.ConnectionError, error.Message, error);
}
