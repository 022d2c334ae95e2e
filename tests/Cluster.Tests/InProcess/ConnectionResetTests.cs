using System.Net;
using System.Net.Sockets;
using Flowrel.Cli;

namespace Flowrel.Tests;

/// <summary>A server that dies while a client connects to it.</summary>
public sealed class ConnectionResetTests : IDisposable
{
    private readonly TcpListener server = new(IPAddress.Loopback, 0);

    public ConnectionResetTests() => server.Start();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_reset_before_the_first_byte_is_a_failed_connection(bool blocking)
    {
        var sockets = new SocketsHttpHandler { UseProxy = false, ConnectCallback = (_, _) => ConnectAndAwaitReset() };
        using var http = new HttpClient(new ConnectionResetHandler(sockets));
        using var request = new HttpRequestMessage(HttpMethod.Get, $"http://{server.LocalEndpoint}/");
        var error = await Assert.ThrowsAsync<HttpRequestException>(
            () => blocking ? Task.Run(() => http.Send(request)) : http.SendAsync(request));
        Assert.IsType<SocketException>(error.GetBaseException());
    }

    [Fact]
    public async Task A_reset_in_the_TLS_handshake_is_tried_again_and_not_blamed_on_the_certificate()
    {
        using var client = new CoordinatorClient(new Uri($"https://{server.LocalEndpoint}"), null, null);
        Task<LimitException> asking = Task.Run(() => Assert.Throws<LimitException>(() => client.List(default)));
        while (true)
        {
            Task<Socket> next = server.AcceptSocketAsync();
            if (await Task.WhenAny(next, asking) == asking)
                break;
            Socket accepted = await next;
            await accepted.ReceiveAsync(new byte[1]);
            Reset(accepted);
        }
        Assert.Contains("does not answer", (await asking).Message, StringComparison.Ordinal);
    }

    public void Dispose() => server.Dispose();

    private static void Reset(Socket accepted)
    {
        accepted.LingerState = new(true, 0);
        accepted.Dispose();
    }

    private async ValueTask<Stream> ConnectAndAwaitReset()
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(server.LocalEndpoint);
        var stream = new NetworkStream(socket, ownsSocket: true);
        Reset(await server.AcceptSocketAsync());
        socket.Poll(Timeout.InfiniteTimeSpan, SelectMode.SelectRead);
        return stream;
    }
}
