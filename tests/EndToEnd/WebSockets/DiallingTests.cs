using System.Net;
using System.Net.Sockets;
using System.Text;

namespace OverlayRouter.EndToEnd.WebSockets;

public sealed class DiallingTests : WebSocketTest
{
    [Theory]
    [InlineData("wss", "", "", 1)]
    [InlineData("ws", "", "/any", 1)]
    [InlineData("wss", "/a/b", "/a/b", 4)]
    public async Task Datagrams_of_any_size_cross_and_cross_again_after_the_hub_restarts(
        string scheme, string listened, string dialled, int workers)
    {
        var file = Hub(scheme, listened).With($"workers: {workers}");
        var hub = await Bed.StartAsync(file);
        var branch = await AssertCarriesAsync(Branch(scheme, dialled));
        await Client.ExchangeAsync(Pair.Forward, Service, size: 60_000);
        Assert.Equal("websocket", (string?)(await StatusAsync(branch))["peers"]![0]!["tunnels"]![0]!["transport"]);

        Assert.Equal(0, await hub.StopAsync("TERM"));
        await WaitForStatusAsync(branch, "Connection refused");
        await (await Bed.StartAsync(file)).WaitForTunnelsAsync(1);
        await branch.WaitForTunnelsAsync(1);
        await Client.ExchangeAsync(Pair.Forward, Service);
        Assert.Equal(0, await branch.StopAsync("TERM"));
    }

    [Fact]
    public async Task A_reload_adds_and_removes_it_and_OpenSSL_is_loaded_only_then()
    {
        var hub = await Bed.StartAsync(Hub());
        Pair.Tunnels = [$"remote: '{Pair.Listen}'"];
        var plain = Pair.Branch;
        var branch = await AssertCarriesAsync(plain);
        await StatusAsync(branch);
        Assert.DoesNotContain("libssl", await File.ReadAllTextAsync($"/proc/{branch.Id}/maps", Patience));

        Pair.Tunnels = [.. Pair.Tunnels, $"remote: 'wss://{Address}', local: '{Ports.Next()}'"];
        Assert.Equal("added tunnel hub/t1", await ReloadAsync(branch, Pair.Branch));
        await hub.WaitForMetricsAsync(scrape => scrape.All("overlay_tunnel_standby").Sum() == 1, "it stands by");
        Assert.Contains("libssl", await File.ReadAllTextAsync($"/proc/{branch.Id}/maps", Patience));

        await ReloadAsync(branch, plain);
        await Wait.UntilAsync(
            async () => !(await ChildProcess.RunAsync(["ss", "-tn"])).Contains($"{Address} "), "the connection is closed");
    }

    [Fact]
    public async Task A_certificate_is_verified_if_asked_and_a_reload_replaces_it()
    {
        var (trusted, other) = (Certificate("trusted"), Certificate("other"));
        var hub = await Bed.StartAsync(Showing(other));
        var branch = await Bed.StartAsync(Branch(keys: $", ca_file: {trusted.File}"));
        await branch.WaitForLineAsync("TLS has failed");

        Save(Showing(trusted with { KeyFile = other.KeyFile }));
        Assert.Contains("Cannot use the certificate", (await RunAsync(hub, "reload")).Error);
        Save(Showing(trusted));
        Assert.Contains("changed setting tls", (await RunAsync(hub, "reload")).Output);
        await branch.WaitForTunnelsAsync(1);

        await ReloadAsync(branch, Branch(keys: ", verify: true"));
        await WaitForStatusAsync(branch, "TLS has failed");
    }

    [Fact]
    public async Task A_trusted_certificate_for_another_host_is_refused()
    {
        var foreign = TestCertificate.Write(Bed, "foreign", IPAddress.Parse("192.0.2.1"));
        await Bed.StartAsync(Showing(foreign));

        await (await Bed.StartAsync(Branch(keys: $", ca_file: {foreign.File}"))).WaitForLineAsync("NameMismatch");
    }

    [Fact]
    public async Task A_wrong_path_is_named_by_its_status()
    {
        await Bed.StartAsync(Hub(path: "/right"));

        await WaitForStatusAsync(await Bed.StartAsync(Branch(path: "/wrong")), "HTTP status 404");
    }

    [Fact]
    public async Task It_goes_through_the_proxy_that_the_environment_names_and_keeps_its_password()
    {
        await Bed.StartAsync(Hub());
        var proxy = Bed.Own(new TcpListener(Ports.Next()));
        proxy.Start();
        Bed.Program = ["env", $"HTTPS_PROXY=http://user:hunter2@{proxy.LocalEndpoint}", .. Bed.Program];
        var branch = await Bed.StartAsync(Branch());

        (await AnswerAsync("403 Forbidden")).Dispose();
        await branch.WaitForLineAsync($"through the proxy {proxy.LocalEndpoint}");
        var near = await AnswerAsync("200 OK");
        var far = Bed.Own(new TcpClient("127.0.0.1", Address.Port)).GetStream();
        _ = Task.WhenAll(near.CopyToAsync(far, Patience), far.CopyToAsync(near, Patience));
        await branch.WaitForTunnelsAsync(1);
        await Client.ExchangeAsync(Pair.Forward, Service);
        Assert.DoesNotContain("hunter2", string.Concat(branch.Error.Concat(branch.Output)));

        async Task<NetworkStream> AnswerAsync(string status)
        {
            var stream = Bed.Own(await proxy.AcceptTcpClientAsync(Patience)).GetStream();
            var request = new byte[1024];
            Assert.StartsWith(
                $"CONNECT {Address} ", Encoding.ASCII.GetString(request, 0, await stream.ReadAsync(request, Patience)));
            await stream.WriteAsync(Encoding.ASCII.GetBytes($"HTTP/1.1 {status}\r\n\r\n"), Patience);
            return stream;
        }
    }

    [Fact]
    public async Task A_host_that_is_exempt_is_dialled_without_the_proxy()
    {
        await Bed.StartAsync(Hub());
        Bed.Program = ["env", $"HTTPS_PROXY=http://{Ports.Next()}", "NO_PROXY=127.0.0.1", .. Bed.Program];

        await AssertCarriesAsync(Branch());
    }

    [Fact]
    public async Task It_works_for_a_user_with_no_name_and_no_home()
    {
        Assert.SkipUnless(Environment.IsPrivilegedProcess, "Changing the user takes root.");
        await Bed.DropPrivilegesAsync();
        Bed.Program = ["env", "--unset=HOME", .. Bed.Program.Select(word => word.Replace("=65534", "=61234"))];
        await Bed.StartAsync(Hub());

        await AssertCarriesAsync(Branch());
    }

    [Fact]
    public async Task Without_OpenSSL_the_node_says_so()
    {
        Assert.SkipUnless(NetworkNamespace.IsAvailable, "Hiding a library takes root.");
        const string Hide = "for each in /usr/lib*/libssl.so* /usr/lib/*/libssl.so*; do mount --bind /dev/null $each; done";
        Bed.Program = ["unshare", "--mount", "sh", "-c", $"{{ {Hide}; }} 2>/dev/null; exec \"$@\"", "sh", .. Bed.Program];
        var branch = Bed.Launch(Branch());

        await branch.WaitForLineAsync("need OpenSSL");
        Assert.Equal(1, await branch.WaitForExitAsync());
    }

    private TestCertificate Certificate(string name) => TestCertificate.Write(Bed, name, IPAddress.Loopback);

    private NodeFile Showing(TestCertificate certificate) =>
        Hub().With($"tls: {{certificate_file: {certificate.File}, key_file: {certificate.KeyFile}}}");
}
