using System.Net;

namespace OverlayRouter.Rig;

/// <summary>Debian's nginx, with the configuration that stands in docs/websocket.md.</summary>
internal static class Nginx
{
    /// <summary>Where the node behind it must listen.</summary>
    public const string Upstream = "ws://127.0.0.1:7480";

    public const string Path = "/overlay";

    public static async Task<ChildProcess> StartAsync(Testbed bed, NetworkNamespace host)
    {
        using var manual = new StreamReader(typeof(Nginx).Assembly.GetManifestResourceStream("websocket.md")!);
        var certificate = TestCertificate.Write(bed, "nginx", IPAddress.Loopback);
        var site = (await manual.ReadToEndAsync()).Split("```nginx")[1].Split("```")[0]
            .Replace("/etc/ssl/hub/fullchain.pem", certificate.File)
            .Replace("/etc/ssl/hub/tls.key", certificate.KeyFile);
        var folders = "client_body proxy fastcgi uwsgi scgi".Split(' ').Select(use => $"{use}_temp_path {bed.Folder}/{use};");
        var file = bed.Write("nginx.conf", $$"""
            daemon off;
            master_process off;
            pid {{bed.Folder}}/nginx.pid;
            events {}
            http {
            access_log off;
            {{string.Join('\n', folders)}}
            {{site}}
            }
            """);
        var nginx = bed.Spawn(host, "nginx", "-e", "stderr", "-c", file);
        await Wait.UntilAsync(async () => (await host.RunAsync("ss", "-ltn")).Contains(":443 "), "nginx listens");
        return nginx;
    }
}
