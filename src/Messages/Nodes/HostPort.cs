using System.Globalization;
using System.Net;
using System.Net.Sockets;
using static System.FormattableString;

namespace Flowrel.Messages;

/// <summary>A name or IP address, and a port.</summary>
/// <param name="Host">A name or an IP address. An IPv6 address is held without brackets.</param>
internal sealed record HostPort(string Host, int Port)
{
    /// <summary>Whether the host stands for every interface, so that it can be listened on but not advertised.</summary>
    public bool IsWildcard => Host is "0.0.0.0" or "::";

    public bool IsIPv6 => Host.Contains(':', StringComparison.Ordinal);

    /// <summary>The host as it stands in a URL.</summary>
    public string UrlHost => IsIPv6 ? $"[{Host}]" : Host;

    /// <summary>Reads HOST:PORT. Akka compares addresses as text, so every way to write one host gives the same spelling.</summary>
    /// <param name="option">The command-line option that the text came from, for the error message.</param>
    /// <param name="usualPort">The port if the text gives none. Without it, the text must give one.</param>
    public static HostPort Parse(string text, string option, int? usualPort = null)
    {
        int colon = text.EndsWith(']') ? -1 : text.LastIndexOf(':');
        string host = (colon < 0 ? text : text[..colon]).ToLowerInvariant();
        int? port = colon < 0 ? usualPort : ParsePort(text.AsSpan(colon + 1));
        UriHostNameType kind = Uri.CheckHostName(host);
        if (port is null || kind == UriHostNameType.Unknown || (kind == UriHostNameType.IPv6 && !host.StartsWith('[')))
            throw new InputException(
                $"{option}: \"{text}\" is not an address. Write HOST:PORT, such as 127.0.0.1:4053 or [::1]:4053.");
        return new(Normalize(host), port.Value);
    }

    /// <summary>The host's addresses, IPv4 first.</summary>
    /// <exception cref="SocketException">The name is not known.</exception>
    public IPAddress[] Resolve() => IPAddress.TryParse(Host, out IPAddress? ip)
        ? [ip]
        : [.. Dns.GetHostAddresses(Host).OrderBy(address => address.AddressFamily != AddressFamily.InterNetwork)];

    /// <summary>The end point to listen on, which has the first of the host's addresses.</summary>
    public IPEndPoint ToEndPoint(string option)
    {
        try
        {
            return new(Resolve().FirstOrDefault() ?? throw new SocketException((int)SocketError.HostNotFound), Port);
        }
        catch (SocketException)
        {
            throw new InputException($"{option}: the name \"{Host}\" is not known. Give an address of this machine.");
        }
    }

    /// <summary>The error to show when a socket could not listen on this address.</summary>
    public InputException CannotListen(string option, Exception error) => new(
        $"{option}: cannot listen on {this}: {error.GetBaseException().Message.TrimEnd('.')}. "
        + "Choose a free port on an address of this machine.");

    public override string ToString() => Invariant($"{UrlHost}:{Port}");

    private static int? ParsePort(ReadOnlySpan<char> text) =>
        ushort.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out ushort port) ? port : null;

    private static string Normalize(string host)
    {
        if (host == "localhost")
            return "127.0.0.1";
        return IPAddress.TryParse(host, out IPAddress? ip) ? ip.ToString() : host;
    }
}
