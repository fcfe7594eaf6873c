using System.Diagnostics;
using System.IO.Compression;
using System.Net;
using System.Net.Sockets;
using System.Text;
using OverlayRouter.Tests;

namespace OverlayRouter.Structure.Tests;

/// <summary>Restores a project with this repository's settings, from a feed on loopback that has an advisory for it.</summary>
public sealed class AdvisoryTests : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly HttpListener _feed = new();

    public AdvisoryTests()
    {
        var address = $"http://127.0.0.1:{FreePort()}";
        _feed.Prefixes.Add($"{address}/");
        _feed.Start();
        _ = ServeAsync(address);

        using (var package = ZipFile.Open(_folder.PathOf("sample.1.0.0.nupkg"), ZipArchiveMode.Create))
        {
            package.CreateEntryFromFile(_folder.Write("sample.nuspec", """
                <package><metadata>
                  <id>sample</id><version>1.0.0</version><authors>none</authors><description>Empty</description>
                </metadata></package>
                """), "sample.nuspec");
        }

        _folder.Write("nuget.config", $"""
            <configuration>
              <packageSources><clear /><add key="folder" value="{_folder.Root}" /></packageSources>
              <auditSources>
                <clear /><add key="feed" value="{address}/index.json" allowInsecureConnections="true" />
              </auditSources>
            </configuration>
            """);
        _folder.Write("User.csproj", """
            <Project Sdk="Microsoft.NET.Sdk">
              <ItemGroup><PackageReference Include="sample" Version="1.0.0" /></ItemGroup>
            </Project>
            """);
        File.Copy(Path.Combine(Repository.Root, "Directory.Build.props"), _folder.PathOf("Directory.Build.props"));
    }

    [Fact]
    public async Task An_advisory_warns_a_user_and_fails_CI()
    {
        var inCi = File.ReadLines(Path.Combine(Repository.Root, ".ci", "run"))
            .Single(line => line.StartsWith("dotnet restore", StringComparison.Ordinal));

        await AssertRunsAsync("dotnet build --disable-build-servers", status: 0, "warning NU1903");
        await AssertRunsAsync(inCi, status: 1, "error NU1903");
    }

    public void Dispose()
    {
        _feed.Close();
        _folder.Dispose();
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private async Task AssertRunsAsync(string command, int status, string expected)
    {
        var start = new ProcessStartInfo("sh", ["-c", command])
        {
            WorkingDirectory = _folder.Root,
            RedirectStandardOutput = true,
        };
        start.Environment["NUGET_PACKAGES"] = _folder.PathOf("packages");
        start.Environment["NUGET_HTTP_CACHE_PATH"] = _folder.PathOf("cache");
        start.Environment["no_proxy"] = "127.0.0.1";
        start.Environment["DOTNET_CLI_UI_LANGUAGE"] = "en";
        using var process = Process.Start(start)!;
        var output = await process.StandardOutput.ReadToEndAsync(TestContext.Current.CancellationToken);
        await process.WaitForExitAsync(TestContext.Current.CancellationToken);

        Assert.True(process.ExitCode == status && output.Contains(expected), $"'{command}' gave {process.ExitCode}:\n{output}");
    }

    private async Task ServeAsync(string address)
    {
        while (_feed.IsListening)
        {
            var context = await _feed.GetContextAsync();
            var answer = context.Request.RawUrl switch
            {
                "/index.json" =>
                    $$"""{"version": "3.0.0", "resources": [{"@id": "{{address}}/pages", "@type": "VulnerabilityInfo/6.7.0"}]}""",
                "/pages" => $$"""[{"@name": "base", "@id": "{{address}}/page", "@updated": "2020-01-01T00:00:00Z"}]""",
                _ => """{"sample": [{"severity": 2, "url": "https://example.net/advisory", "versions": "[1.0.0]"}]}""",
            };
            context.Response.Close(Encoding.UTF8.GetBytes(answer), willBlock: true);
        }
    }
}
