using System.Net;

namespace Flowrel.Messages;

/// <summary>How a coordinator or worker reaches the other nodes.</summary>
internal sealed record NodeSettings
{
    /// <summary>Where to listen. If it is null, a worker listens on the address from which it reaches the coordinator.</summary>
    public HostPort? Listen { get; init; }

    /// <summary>The address that other nodes are given, if it differs from <see cref="Listen"/>. Port 0 keeps that port.</summary>
    public HostPort? Advertise { get; init; }

    /// <summary>The certificates for mutual TLS between nodes, or null for plain TCP.</summary>
    public NodeCertificate? Tls { get; init; }

    /// <summary>Whether traffic may leave loopback without TLS.</summary>
    public bool Insecure { get; init; }

    /// <summary>How long a node may be silent before it is taken for dead.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>Throws if the address is not loopback, unless there is TLS or the user has allowed plain TCP.</summary>
    public void CheckAllowed(IPAddress address, string option)
    {
        if (!IPAddress.IsLoopback(address) && Tls is null && !Insecure)
        {
            throw new InputException(
                $"{option}: {address} is not a loopback address, and whoever can reach a node's port can control it. "
                + "Give --tls-cert, --tls-key and --tls-ca, or --insecure-remoting on a network that you trust.");
        }
    }
}
