using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using OverlayRouter.Benchmarks.Trials.Links;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.WebSockets;

/// <summary>Two nodes at the ends of a <see cref="BareWire"/>, with a forward of each protocol.</summary>
internal sealed class BlockedLink(Testbed bed)
{
    private const int ForwardPort = 5000;
    private const int ServicePort = 5001;
    private const int DatagramBytes = 200;
    private const string DropUdp = "iifname != lo meta l4proto udp drop";

    private static readonly TimeSpan Spacing = TimeSpan.FromMilliseconds(20);
    private static readonly IPEndPoint Forward = new(IPAddress.Loopback, ForwardPort);

    private readonly NetworkNamespace _branch = bed.AddNamespace("branch");
    private readonly NetworkNamespace _hub = bed.AddNamespace("hub");
    private readonly List<NodeProcess> _nodes = [];

    /// <summary>Of the datagrams whose delays were asked for.</summary>
    public int Lost { get; private set; }

    public async Task StartAsync(bool behindNginx)
    {
        var link = new LinkConditions(DataRate.FromMegabitsPerSecond(20), Duration.FromMilliseconds(15));
        await BareWire.LayAsync(bed, UnderlaySettings.Parallel(new LinkSettings("line", link)), mtu: 1500, _branch, _hub);
        var (branch, hub) = (new NodeFile("branch"), new NodeFile("hub"));
        _nodes.Add(await bed.StartAsync(
            hub.With($$"""
                listen: [0.0.0.0:7400, "{{(behindNginx ? Nginx.Upstream : "wss://0.0.0.0:443")}}"]
                peers: [{name: branch, public_key: '{{branch.Key.PublicKey}}'}]
                services:
                  - {name: file, protocol: tcp, target: '127.0.0.1:{{ServicePort}}', allow: [branch]}
                  - {name: echo, target: '127.0.0.1:{{ServicePort}}', allow: [branch]}
                """),
            _hub));
        await (behindNginx ? Nginx.StartAsync(bed, _hub) : Task.CompletedTask);
        _nodes.Add(await bed.StartAsync(
            branch.With($$"""
                peers:
                  - name: hub
                    public_key: {{hub.Key.PublicKey}}
                    tunnels:
                      - {name: udp, remote: '{{BareWire.HubAddress}}:7400'}
                      - {name: hotel, remote: 'wss://{{BareWire.HubAddress}}{{Nginx.Path}}'}
                forwards:
                  - {name: file, protocol: tcp, listen: '{{Forward}}', peer: hub, service: file}
                  - {name: echo, listen: '{{Forward}}', peer: hub, service: echo}
                """),
            _branch));
        await WaitForTunnelsAsync(2);

        var echo = bed.Own(await _hub.EnterAsync(() => new UdpClient(ServicePort)));
        _ = Task.Factory.StartNew(() => Echo(echo), TaskCreationOptions.LongRunning);
    }

    public Task WaitForTunnelsAsync(int count) => Task.WhenAll(_nodes.Select(node => node.WaitForTunnelsAsync(count)));

    /// <summary>In both directions, as packets arrive, so that no sender hears of it.</summary>
    public Task BlockUdpAsync() => Task.WhenAll(_branch.AddRuleAsync("input", DropUdp), _hub.AddRuleAsync("input", DropUdp));

    public Task AllowUdpAsync() => Task.WhenAll(_branch.RunAsync("nft", "flush ruleset"), _hub.RunAsync("nft", "flush ruleset"));

    public async Task<Download> DownloadAsync()
    {
        using var listener = await _hub.EnterAsync(() => new Socket(SocketType.Stream, ProtocolType.Tcp));
        listener.Bind(new IPEndPoint(IPAddress.Loopback, ServicePort));
        listener.Listen();
        var client = await _branch.EnterAsync(() => new Socket(SocketType.Stream, ProtocolType.Tcp));
        await client.ConnectAsync(Forward, Wait.Cancellation);
        return new Download(await listener.AcceptAsync().WaitAsync(Wait.Patience, Wait.Cancellation), client);
    }

    /// <summary>The round trips, in milliseconds, of small datagrams that are sent at a steady pace.</summary>
    /// <exception cref="IOException">All were lost.</exception>
    public async Task<List<double>> DelaysAsync(TimeSpan length, bool isBare)
    {
        using var socket = await _branch.EnterAsync(() => new UdpClient(AddressFamily.InterNetwork));
        socket.Connect(isBare ? new IPEndPoint(IPAddress.Parse(BareWire.HubAddress), ServicePort) : Forward);
        var count = (int)(length / Spacing);
        var delays = Task.Factory.StartNew(() => RoundTrips(socket, count), TaskCreationOptions.LongRunning);
        using var pace = new PeriodicTimer(Spacing);
        var datagram = new byte[DatagramBytes];
        for (var sent = 0; sent < count && await pace.WaitForNextTickAsync(Wait.Cancellation); sent++)
        {
            BitConverter.TryWriteBytes(datagram, Stopwatch.GetTimestamp());
            socket.Send(datagram);
        }

        Lost += count - (await delays).Count;
        return await delays is [_, ..] some ? some : throw new IOException("No datagram came back.");
    }

    private static List<double> RoundTrips(UdpClient socket, int count)
    {
        var (delays, datagram) = (new List<double>(), new byte[DatagramBytes]);
        while (delays.Count < count && socket.Client.Poll(TimeSpan.FromSeconds(2), SelectMode.SelectRead))
        {
            socket.Client.Receive(datagram);
            delays.Add(Stopwatch.GetElapsedTime(BitConverter.ToInt64(datagram)).TotalMilliseconds);
        }

        return delays;
    }

    private static void Echo(UdpClient socket)
    {
        for (IPEndPoint? from = null; socket.Receive(ref from) is var datagram;)
        {
            socket.Send(datagram, from);
        }
    }
}
