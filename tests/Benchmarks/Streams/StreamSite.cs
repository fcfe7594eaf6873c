using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace OverlayRouter.Benchmarks.Streams;

/// <summary>Two nodes in namespaces, joined by bare links, with forwards to a <see cref="TargetCommand"/> and iperf3.</summary>
internal sealed class StreamSite(Testbed bed, int links)
{
    public const int IperfPort = 5201;

    private static readonly IPEndPoint Forward = new(IPAddress.Loopback, 6000);

    public NetworkNamespace Near { get; } = bed.AddNamespace("branch");

    public NetworkNamespace Far { get; } = bed.AddNamespace("hub");

    /// <summary>The branch and the hub.</summary>
    public NodeProcess[] Nodes { get; private set; } = [];

    public async Task StartAsync()
    {
        for (var link = 0; link < links; link++)
        {
            await Near.LinkAsync(Far, $"wan{link}", ($"10.71.{link}.2/24", $"10.71.{link}.1/24"));
        }

        var (branch, hub) = (new NodeFile("branch"), new NodeFile("hub"));
        var tunnels = Enumerable.Range(0, links).Select(link => $"{{name: wan{link}, remote: '10.71.{link}.1:7400'}}");
        await bed.Spawn(Far, Environment.ProcessPath!, "streams", "target").WaitForLineAsync("listening");
        var hubNode = await bed.StartAsync(
            hub.With($$"""
                listen: 0.0.0.0:7400
                peers: [{name: branch, public_key: '{{branch.Key.PublicKey}}'}]
                services:
                  - {name: target, protocol: tcp, target: '127.0.0.1:{{TargetCommand.Port}}', allow: branch}
                  - {name: iperf, protocol: tcp, target: '127.0.0.1:{{IperfPort}}', allow: branch}
                """),
            Far);
        var branchNode = await bed.StartAsync(
            branch.With($$"""
                peers: [{name: hub, public_key: '{{hub.Key.PublicKey}}', tunnels: [{{string.Join(", ", tunnels)}}]}]
                forwards:
                  - {name: target, protocol: tcp, listen: '{{Forward}}', peer: hub, service: target}
                  - {name: iperf, protocol: tcp, listen: '127.0.0.1:{{IperfPort}}', peer: hub, service: iperf}
                """),
            Near);
        Nodes = [branchNode, hubNode];
        await Task.WhenAll(Nodes.Select(node => node.WaitForTunnelsAsync(links)));
    }

    public async Task<Socket[]> MakeSocketsAsync(int count) => await Near.EnterAsync(() => Enumerable.Range(0, count)
        .Select(_ => bed.Own(new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true }))
        .ToArray());

    /// <returns>Whether the target answered. Otherwise the connection was reset.</returns>
    public static async Task<bool> TryAskAsync(Socket socket, Request request)
    {
        try
        {
            if (!socket.Connected)
            {
                await socket.ConnectAsync(Forward, Wait.Cancellation);
            }

            await socket.SendAsync(new[] { (byte)request }, Wait.Cancellation);
            return await socket.ReceiveAsync(new byte[1], Wait.Cancellation).AsTask().WaitAsync(Wait.Patience) == 1;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    /// <summary>Asks on each socket, 64 at a time.</summary>
    /// <returns>How many were answered.</returns>
    public static async Task<int> AskAllAsync(IEnumerable<Socket> sockets, Request request, bool closes = false)
    {
        var answered = 0;
        await Parallel.ForEachAsync(sockets, new ParallelOptions { MaxDegreeOfParallelism = 64 }, async (socket, _) =>
        {
            Interlocked.Add(ref answered, await TryAskAsync(socket, request) ? 1 : 0);
            if (closes)
            {
                socket.Dispose();
            }
        });
        return answered;
    }

    public long[] ResidentBytes() => [.. Nodes.Select(node =>
    {
        using var process = Process.GetProcessById(node.Id);
        return process.WorkingSet64;
    })];

    public double[] CpuSeconds() => [.. Nodes.Select(node => Kernel.CpuSecondsOf(node.Id))];

    public int Descriptors() => Nodes.Sum(node => Directory.GetFileSystemEntries($"/proc/{node.Id}/fd").Length);
}
