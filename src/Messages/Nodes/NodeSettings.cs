using System.Net;

namespace Flowrel.Messages;

/// <summary>How a coordinator or worker reaches the other nodes.</summary>
internal sealed record NodeSettings
{
    /// <summary>Where to listen. A worker that has none listens on the address from which it reaches the coordinator.</summary>
    public HostPort? Listen { get; init; }

    /// <summary>The address that others are given, where it differs. Port 0 means the port that is listened on.</summary>
    public HostPort? Advertise { get; init; }

    public NodeCertificate? Tls { get; init; }

    /// <summary>Whether traffic may leave loopback without TLS.</summary>
    public bool Insecure { get; init; }

    /// <summary>How long a node may be silent before it is taken for dead.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>Throws unless nodes may talk over this address.</summary>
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
