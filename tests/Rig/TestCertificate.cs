using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace OverlayRouter.Rig;

/// <summary>The files of a self-signed certificate.</summary>
internal sealed record TestCertificate(string File, string KeyFile)
{
    public static TestCertificate Write(Testbed bed, string name, IPAddress validFor)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(validFor);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        return new(
            bed.Write($"{name}.pem", certificate.ExportCertificatePem()),
            bed.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem()));
    }
}
