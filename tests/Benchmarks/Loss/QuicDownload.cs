using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using OverlayRouter.Benchmarks.Bulk;
using OverlayRouter.Lab.RealTime;

namespace OverlayRouter.Benchmarks.Loss;

/// <summary>One file of random bytes, fetched over HTTP/3 by ngtcp2's client from its server.</summary>
internal sealed class QuicDownload
{
    /// <summary>Not 443, since a node must know QUIC by its header.</summary>
    private const int Port = 5443;

    private const string FileName = "file";

    private static readonly DataRate LeastRate = DataRate.FromMegabitsPerSecond(1);

    private readonly Testbed _bed;
    private readonly byte[] _content;
    private readonly string _served;
    private readonly string _fetched;
    private readonly Qlog? _qlog;

    /// <summary><see cref="Read"/> needs <paramref name="isLogged"/>, which costs the server some time.</summary>
    public QuicDownload(Testbed bed, int megabytes, bool isLogged)
    {
        (_bed, _content) = (bed, RandomNumberGenerator.GetBytes(megabytes * 1_000_000));
        (_served, _fetched) = (NewFolder("served"), NewFolder("fetched"));
        _qlog = isLogged ? bed.Own(new Qlog(NewFolder("qlog"))) : null;
        File.WriteAllBytes(Path.Combine(_served, FileName), _content);

        string NewFolder(string name) => Directory.CreateDirectory(Path.Combine(bed.Folder, name)).FullName;
    }

    public Duration TimeLimit => LeastRate.TimeToSend(_content.Length) + Duration.FromSeconds(10);

    private FileInfo Copy => new(Path.Combine(_fetched, FileName));

    public async Task ServeAsync(IpSite server, string congestion)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var now = TimeProvider.System.GetUtcNow();
        using var certificate = new CertificateRequest("CN=server.example", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(now.AddDays(-1), now.AddDays(1));
        string[] logging = _qlog is null ? [] : ["--qlog-dir", _qlog.Folder];
        _bed.Spawn(server.Host,
        [
            "gtlsserver", "--quiet", $"--cc={congestion}", "--htdocs", _served, .. logging, server.V4, $"{Port}",
            _bed.Write("key.pem", key.ExportPkcs8PrivateKeyPem()),
            _bed.Write("certificate.pem", certificate.ExportCertificatePem()),
        ]);
        await Wait.UntilAsync(
            async () => await server.Host.RunAsync($"ss --udp --listening --no-header sport {Port}".Split(' ')) != "",
            "gtlsserver listens");
    }

    /// <returns>Mbit/s, from the client's start to its end.</returns>
    public async Task<double> FetchAsync(IpSite server, IpSite client)
    {
        var start = Clock.Now;
        var process = _bed.Spawn(
            client.Host,
            "gtlsclient", "--quiet", "--exit-on-all-streams-close", "--download", _fetched,
            server.V4, $"{Port}", $"https://{server.V4}:{Port}/{FileName}");
        var status = await process.WaitForExitAsync(TimeLimit.ToTimeSpan());
        return status == 0
            ? new DataRate(_content.Length / (Clock.Now - start).Seconds).MegabitsPerSecond
            : throw new IOException($"Exit status {status} from {process}");
    }

    /// <summary>The client also ends with success when it has lost the connection.</summary>
    public void Verify()
    {
        var copy = Copy.Exists ? File.ReadAllBytes(Copy.FullName) : [];
        if (!copy.SequenceEqual(_content))
        {
            var same = copy.AsSpan().CommonPrefixLength(_content);
            throw new IOException($"The download has {copy.Length} bytes of {_content.Length}, and the first {same} are right.");
        }
    }

    public StreamReading? Read() => _qlog?.Read(Copy is { Exists: true } copy ? copy.Length : 0);
}
