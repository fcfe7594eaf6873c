using System.Security.Cryptography;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Schema;

/// <summary>The URLs and certificates of tunnels over WebSocket. It reads only the PEM framing, so it needs no OpenSSL.</summary>
internal static class WebSocketReader
{
    private const string Certificate = "CERTIFICATE";
    private const string PathRule = "a path may follow, of letters, digits and . _ ~ -";

    private static readonly string[] KeyLabels = ["PRIVATE KEY", "EC PRIVATE KEY", "RSA PRIVATE KEY"];

    public static WebSocketUrl? ReadListener(YamlValue value, PortClaims tcpPorts)
    {
        var url = value.As(
            text => WebSocketUrl.Parse(text) is { Endpoint: not null } parsed ? parsed : null,
            "a WebSocket URL with an IP address",
            $"write it as in wss://0.0.0.0:443, or ws://127.0.0.1:7480 behind a reverse proxy; {PathRule}");
        if (url?.Endpoint is { } endpoint)
        {
            tcpPorts.Claim(value, endpoint, device: null);
        }

        return url;
    }

    public static WebSocketUrl? ReadRemote(YamlValue value) =>
        value.As(WebSocketUrl.Parse, "a WebSocket URL", $"write it as in wss://hub.example.net:443; {PathRule}");

    /// <param name="value">The section <c>tls</c>.</param>
    /// <param name="isUsed">Whether the node listens with TLS, or may have been meant to.</param>
    public static TlsConfiguration? ReadTls(YamlValue? value, bool isUsed)
    {
        if (value?.AsMapping("certificate_file", "key_file") is not { } tls)
        {
            return null;
        }

        if (!isUsed)
        {
            value.Error("no address under 'listen' uses it", "add one such as wss://0.0.0.0:443, or remove 'tls'");
        }

        var certificate = ReadCertificates(tls.Required("certificate_file"));
        var key = ReadPem(tls.Required("key_file"), "unencrypted private key", isSecret: true, KeyLabels);
        return certificate is null || key is null ? null : new TlsConfiguration(certificate, key);
    }

    public static PemFile? ReadCertificates(YamlValue? value) => ReadPem(value, "certificate", isSecret: false, Certificate);

    private static PemFile? ReadPem(YamlValue? value, string what, bool isSecret, params string[] labels)
    {
        if (value?.Text?.Contains("-----BEGIN", StringComparison.Ordinal) == true)
        {
            value.Error("this is PEM, not the name of a file", "save it in a file, and name that");
            return null;
        }

        if (value?.AsPath() is not { } path
            || KeyFile.Read(value, path, ConfigurationLimits.PemFileBytes, isSecret) is not { } text)
        {
            return null;
        }

        for (var rest = text.AsSpan(); PemEncoding.TryFind(rest, out var found); rest = rest[found.Location.End..])
        {
            if (labels.Contains(rest[found.Label].ToString()))
            {
                return new PemFile(path, text);
            }
        }

        value.Error($"'{path}' holds no {what} in PEM", $"name a file with a part that begins '-----BEGIN {labels[0]}-----'");
        return null;
    }
}
