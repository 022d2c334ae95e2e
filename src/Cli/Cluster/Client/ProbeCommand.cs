using System.CommandLine;

namespace Flowrel.Cli;

/// <summary>A health check for an image that has no curl.</summary>
internal sealed class ProbeCommand : FlowrelCommand
{
    /// <summary>As long as the Kubernetes manifests give their probes.</summary>
    private static readonly TimeSpan ResponseTimeout = TimeSpan.FromSeconds(5);

    private readonly Argument<string> url = new("URL") { Description = "A node's /healthz or /readyz. With no path: /readyz." };

    public ProbeCommand()
        : base("probe", "Exit with 0 if a node's probe answers that all is well, and with 1 if not.") => Arguments.Add(url);

    public override IReadOnlyList<string> Examples => ["probe http://127.0.0.1:8080/readyz"];

    protected override void Run(ParseResult line, CancellationToken cancellation)
    {
        Uri given = ConnectionOptions.ParseUrl(line.GetRequiredValue(url), url.Name);
        Uri probe = given.AbsolutePath == "/" ? new Uri(given, "readyz") : given;
        var handler = new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false };
        using var http = new HttpClient(new ConnectionResetHandler(handler)) { Timeout = ResponseTimeout };
        try
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, probe);
            using HttpResponseMessage response = http.Send(request, cancellation);
            if (!response.IsSuccessStatusCode)
                throw new LimitException($"{probe} answers {(int)response.StatusCode}. The node's log says why.");
        }
        catch (Exception error)
            when (error is HttpRequestException or OperationCanceledException && !cancellation.IsCancellationRequested)
        {
            throw new LimitException($"{probe} does not answer: {error.GetBaseException().Message}");
        }
    }
}
