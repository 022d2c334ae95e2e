using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Flowrel.Tests;

/// <summary>A certificate authority made for one test, and a certificate that it signed for 127.0.0.1, as PEM files.</summary>
internal sealed record TestCertificates(string Ca, string Cert, string Key)
{
    /// <summary>The command-line options that give them to a node.</summary>
    public string[] Options => ["--tls-ca", Ca, "--tls-cert", Cert, "--tls-key", Key];

    public static TestCertificates Make(ScratchFolder folder, string name)
    {
        using ECDsa rootKey = ECDsa.Create(ECCurve.NamedCurves.nistP256), key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        DateTimeOffset now = DateTimeOffset.UtcNow;
        var rootRequest = new CertificateRequest("CN=flowrel-ca", rootKey, HashAlgorithmName.SHA256);
        rootRequest.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using X509Certificate2 root = rootRequest.CreateSelfSigned(now.AddDays(-2), now.AddDays(2));

        var request = new CertificateRequest("CN=flowrel", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using X509Certificate2 own = request.Create(root, now.AddDays(-1), now.AddDays(1), [1]);
        return new(
            folder.Write($"{name}-ca.pem", root.ExportCertificatePem()),
            folder.Write($"{name}.pem", own.ExportCertificatePem()),
            folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem()));
    }
}
