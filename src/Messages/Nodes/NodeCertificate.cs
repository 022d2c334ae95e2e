using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Flowrel.Messages;

/// <summary>A node's own TLS certificate, and the authorities that must have signed the certificate of any other node.</summary>
internal sealed record NodeCertificate(X509Certificate2 Own, X509Certificate2Collection Authorities)
{
    /// <summary>Reads a certificate and its key from PEM files.</summary>
    public static X509Certificate2 ReadPair(string certificate, string key, string options) => TranslateErrors(options, () =>
    {
        using X509Certificate2 pair = X509Certificate2.CreateFromPemFile(certificate, key);
        // Windows cannot do TLS with a key that exists only in memory.
        return X509CertificateLoader.LoadPkcs12(pair.Export(X509ContentType.Pkcs12), password: null);
    });

    /// <summary>Reads every certificate in a PEM file.</summary>
    public static X509Certificate2Collection ReadAll(string path, string option) => TranslateErrors(option, () =>
    {
        X509Certificate2Collection certificates = [];
        certificates.ImportFromPemFile(path);
        return certificates.Count > 0 ? certificates : throw new CryptographicException("It holds no certificate.");
    });

    /// <summary>A policy that trusts these authorities and no others.</summary>
    public static X509ChainPolicy Trusting(X509Certificate2Collection authorities)
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(authorities);
        return policy;
    }

    /// <summary>
    /// Why another node's certificate is refused, or null if it is accepted. Host names are not checked, since workers' addresses change.
    /// </summary>
    public string? FindFault(X509Certificate2? certificate)
    {
        if (certificate is null)
            return "it showed no certificate";
        using var chain = new X509Chain { ChainPolicy = Trusting(Authorities) };
        return chain.Build(certificate) ? null : chain.ChainStatus.FirstOrDefault().StatusInformation?.Trim() ?? "it is not trusted";
    }

    /// <summary>Turns a failure to read PEM files into an error that names their command-line options.</summary>
    private static T TranslateErrors<T>(string options, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
            when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{options}: {error.Message} Give PEM files, with a key that is not encrypted.");
        }
    }
}
