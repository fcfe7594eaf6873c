using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;

namespace OverlayRouter.Lab.Tests.Commands;

public sealed class EmulateCommandTests : IDisposable
{
    private readonly UdpClient _listen = new(new IPEndPoint(IPAddress.Loopback, 0));
    private readonly UdpClient _target = new(new IPEndPoint(IPAddress.Loopback, 0));
    private readonly ScratchFile _scenario;

    public EmulateCommandTests() => _scenario = new ScratchFile($$"""
        links: [{name: line, rate: 1Mbit/s}]
        tunnels: [{name: dsl, path: line, listen: {{_listen.Client.LocalEndPoint}}, target: {{_target.Client.LocalEndPoint}}}]
        """);

    [Fact]
    public async Task A_port_in_use_is_named()
    {
        var (status, _, error) = await LabProgram.RunAsync(["emulate", _scenario.Path]);

        Assert.Equal(1, status);
        Assert.Contains($"Tunnel dsl cannot listen on {_listen.Client.LocalEndPoint}: Address already in use", error);
    }

    [Fact]
    public async Task A_stop_prints_the_counters_of_both_directions_and_exits_0()
    {
        _listen.Dispose();

        var (status, output, _) = await LabProgram.RunUntilAsync("ready: dsl", ["emulate", _scenario.Path, "--json"]);

        Assert.Equal(0, status);
        var links = JsonNode.Parse(output)!["links"]!.AsArray();
        Assert.Equal(
            ["line forward 0", "line reverse 0"],
            links.Select(row => $"{row!["link"]} {row["direction"]} {row["drops"]!["buffer_full"]}"));
    }

    public void Dispose()
    {
        _listen.Dispose();
        _target.Dispose();
        _scenario.Dispose();
    }
}
