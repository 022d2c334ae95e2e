using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Flowrel.Messages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Flowrel.Coordinator;

/// <summary>An HTTP server on one address, with /healthz and /readyz. It takes no settings from files or the environment.</summary>
internal sealed class WebServer : IDisposable
{
    /// <summary>Kestrel's default rate, below which an upload is dropped.</summary>
    private const double MinUploadBytesPerSecond = 240;

    /// <summary>How long an upload may be slower than that. It is longer than Kestrel's default, since a client may be busy.</summary>
    private static readonly TimeSpan UploadGracePeriod = TimeSpan.FromSeconds(30);

    /// <summary>How long open requests get to finish. It is short, since a client that waits for a job reconnects by itself.</summary>
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(1);

    private readonly WebApplication app;

    /// <param name="option">The command-line option that the address came from, for error messages.</param>
    /// <param name="trouble">Returns why the node is not ready, or null if it is.</param>
    /// <param name="api">The rest of the routes, if there are any.</param>
    public WebServer(
        HostPort address, string option, Func<string?> trouble, HttpApi? api = null, X509Certificate2Collection? https = null)
    {
        IPEndPoint listen = address.ToEndPoint(option);
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddRoutingCore().AddSingleton<IHostLifetime, LifetimeWithoutSignals>();
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MinRequestBodyDataRate = new(MinUploadBytesPerSecond, UploadGracePeriod);
            // A client that pipes vectors into a pager reads as slowly as its user does.
            kestrel.Limits.MinResponseDataRate = null;
            kestrel.Listen(listen, endpoint =>
            {
                if (https is not null)
                    endpoint.UseHttps(https[0], tls => tls.ServerCertificateChain = [.. https.Skip(1)]);
            });
        });
        if (api is not null)
            ApiDescription.AddTo(builder.Services);

        app = builder.Build();
        api?.Map(app);
        app.MapGet("/healthz", () => "ok\n").AllowAnonymous().WithSummary("Answers as long as the process lives.");
        app.MapGet("/readyz", () => trouble() is null ? Results.Text("ready\n") : Results.Text("not ready\n", statusCode: 503))
            .AllowAnonymous().WithSummary("Answers 200 when the node can work, and 503 when it cannot.");
        try
        {
            app.Start();
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw address.CannotListen(option, error);
        }
    }

    public string Url => app.Urls.Single();

    public void Dispose()
    {
        using var timeout = new CancellationTokenSource(StopTimeout);
        app.StopAsync(timeout.Token).GetAwaiter().GetResult();
        ((IDisposable)app).Dispose();
    }

    /// <summary>Keeps ASP.NET Core from handling Ctrl-C and SIGTERM, which the command does for the whole node.</summary>
    private sealed class LifetimeWithoutSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
