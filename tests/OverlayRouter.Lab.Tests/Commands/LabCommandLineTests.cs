using System.Net;
using System.Net.Sockets;
using OverlayRouter.Lab.Commands;

namespace OverlayRouter.Lab.Tests.Commands;

public sealed class LabCommandLineTests
{
    [Theory]
    [InlineData("", "Required command")]
    [InlineData("emulate", "Required argument")]
    [InlineData("emulate absent.yaml", "absent.yaml: cannot read the file")]
    public async Task Bad_usage_exits_2_and_prints_no_result(string arguments, string message)
    {
        var (status, output, error) = await RunAsync(arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries));

        Assert.Equal((2, ""), (status, output));
        Assert.Contains(message, error);
    }

    [Fact]
    public async Task A_port_in_use_is_named()
    {
        using var taken = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        using var target = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        using var file = new ScratchFile($$"""
            links: [{name: a, rate: 1Mbit/s}]
            tunnels: [{name: dsl, path: a, listen: {{taken.Client.LocalEndPoint}}, target: {{target.Client.LocalEndPoint}}}]
            """);

        var (status, _, error) = await RunAsync("emulate", file.Path);

        Assert.Equal(1, status);
        Assert.Contains($"Tunnel dsl cannot listen on {taken.Client.LocalEndPoint}: Address already in use", error);
    }

    private static async Task<(int Status, string Output, string Error)> RunAsync(params string[] arguments)
    {
        using StringWriter output = new(), error = new();
        var status = await LabCommandLine.RunAsync(arguments, output, error, TestContext.Current.CancellationToken);
        return (status, output.ToString(), error.ToString());
    }
}
