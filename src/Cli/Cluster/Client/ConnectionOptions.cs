using System.CommandLine;

namespace Flowrel.Cli;

/// <summary>The options that say which coordinator to ask, and how.</summary>
/// <param name="purpose">The start of the help for <c>--cluster</c>.</param>
internal sealed class ConnectionOptions(string purpose)
{
    private readonly TextSetting url = new("--cluster", "URL", $"{purpose}, such as http://127.0.0.1:8080. Also FLOWREL_CLUSTER.");
    private readonly SecretSetting token = new("--token", "TOKEN", "The coordinator's token. Also FLOWREL_TOKEN.");
    private readonly TextSetting authority =
        new("--cluster-ca", "FILE", "Trust this authority for the coordinator's HTTPS, and not the system's.");

    public void AddTo(Command command) => Setting.AddAll(command, url, token, authority);

    public bool IsGiven(ParseResult line) => url.Read(line) is not null;

    public CoordinatorClient Connect(ParseResult line)
    {
        string text = url.Read(line)
            ?? throw new InputException("--cluster is missing. Give the coordinator's URL, such as http://127.0.0.1:8080.");
        return new CoordinatorClient(ParseUrl(text.TrimEnd('/') + "/", url.Name), token.ReadToken(line), authority.Read(line));
    }

    /// <summary>An http or https URL; the scheme may be left out. The error does not repeat it, as it might hold a secret.</summary>
    public static Uri ParseUrl(string text, string option)
    {
        string withScheme = text.Contains("://", StringComparison.Ordinal) ? text : $"http://{text}";
        if (Uri.TryCreate(withScheme, UriKind.Absolute, out Uri? parsed)
            && parsed is { Scheme: "http" or "https", UserInfo: "", Query: "", Fragment: "" })
        {
            return parsed;
        }
        throw new InputException($"{option} is not a URL like http://127.0.0.1:8080. Give one, without a user or a query.");
    }
}
