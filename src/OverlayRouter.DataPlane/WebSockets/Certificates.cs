using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using OverlayRouter.Configuration;

namespace OverlayRouter.DataPlane.WebSockets;

/// <summary>What a listener shows, and what a dialler accepts. Neither fetches anything from the network.</summary>
internal static class Certificates
{
    /// <summary>The given certificate, or else a fresh one that says nothing of the node.</summary>
    /// <exception cref="IOException">The files cannot be used.</exception>
    public static SslStreamCertificateContext ForListener(TlsConfiguration? given)
    {
        if (given is null)
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            var today = new DateTimeOffset(DateTime.UtcNow.Date);
            var made = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256)
                .CreateSelfSigned(today.AddDays(-1), today.AddYears(10));
            return SslStreamCertificateContext.Create(made, additionalCertificates: null, offline: true);
        }

        try
        {
            var own = X509Certificate2.CreateFromPem(given.Certificate.Text, given.Key.Text);
            return SslStreamCertificateContext.Create(own, Read(given.Certificate), offline: true);
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or NotSupportedException)
        {
            throw new IOException($"Cannot use the certificate {given.Certificate} with the key {given.Key}: {error.Message}");
        }
    }

    /// <exception cref="IOException">The file of authorities cannot be used.</exception>
    public static SslClientAuthenticationOptions ForDialler(TunnelConfiguration tunnel)
    {
        var trustsSystem = tunnel is { VerifiesCertificate: true, Authorities: null };
        var policy = new X509ChainPolicy
        {
            DisableCertificateDownloads = true,
            RevocationMode = X509RevocationMode.NoCheck,
            TrustMode = trustsSystem ? X509ChainTrustMode.System : X509ChainTrustMode.CustomRootTrust,
        };
        policy.CustomTrustStore.AddRange(tunnel.Authorities is { } file ? Read(file) : []);

#pragma warning disable CA5359 // Noise authenticates the peer inside the connection.
        return new SslClientAuthenticationOptions
        {
            CertificateChainPolicy = policy,
            RemoteCertificateValidationCallback = tunnel.VerifiesCertificate ? null : (_, _, _, _) => true,
        };
#pragma warning restore CA5359
    }

    private static X509Certificate2Collection Read(PemFile file)
    {
        try
        {
            var certificates = new X509Certificate2Collection();
            certificates.ImportFromPem(file.Text);
            return certificates;
        }
        catch (CryptographicException error)
        {
            throw new IOException($"Cannot read the certificates in {file}: {error.Message}", error);
        }
    }
}
