using System.CommandLine;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Rig.Field;

namespace OverlayRouter.Benchmarks.Hub;

/// <summary>Pings through a hub from its one live peer, while the hub is asked about all of its peers.</summary>
internal sealed class ScrapeCommand : BenchmarkCommand
{
    private const int AtOnce = 4;
    private const double LongWaitMilliseconds = 20;

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(2);

    private readonly Option<int> _peers = Count("--peers", "With the live one", usual: 10_000, most: 10_000);
    private readonly Option<int> _flows = Count("--flows", "Besides the default one", usual: 5, most: 31);
    private readonly Option<int> _repeats = Count("--repeats", "Requests of each kind", usual: 5, most: 100);
    private readonly Option<bool> _dialled = new("--dialled") { Description = "Dial two tunnels to each absent peer" };
    private readonly BinaryOption _binary = new();

    public ScrapeCommand()
        : base("scrape", "How long scrapes, statuses and the page of a large hub hold up its packets, and their memory")
    {
        foreach (var option in new Option[] { _peers, _flows, _repeats, _dialled, _binary })
        {
            Add(option);
        }
    }

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        using var bed = new Testbed { Program = [_binary.PathIn(parsed)] };
        var host = bed.AddNamespace("hub");
        var target = Ports.Next();
        var pair = new Pair(target);
        using var service = await host.EnterAsync(() => new UdpClient(target));
        using var client = await host.EnterAsync(() => new UdpClient(new IPEndPoint(IPAddress.Loopback, 0)));
        var file = Enlarge(pair.Hub, parsed.GetValue(_peers), parsed.GetValue(_flows), parsed.GetValue(_dialled));
        var hub = await bed.StartAsync(file, host);
        await (await bed.StartAsync(pair.Branch, host)).WaitForTunnelsAsync(pair.Tunnels.Count);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, ConnectCallback = host.ConnectAsync });
        var repeats = parsed.GetValue(_repeats);

        Console.WriteLine("| during | slowest answer, s | pings | over 20 ms | longest, ms | memory, MB |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- |");
        await MeasureAsync("nothing", repeats, () => Task.CompletedTask);
        await MeasureAsync("the first scrape", 1, () => GetAsync("/metrics"));
        await MeasureAsync("later scrapes", repeats, () => GetAsync("/metrics"));
        await MeasureAsync($"{AtOnce} scrapes at once", repeats, () =>
            Task.WhenAll(Enumerable.Range(0, AtOnce).Select(_ => GetAsync("/metrics"))));
        await MeasureAsync("statuses", repeats, StatusAsync);
        await MeasureAsync("the page", repeats, () => GetAsync("/page/figures.json"));
        return 0;

        async Task GetAsync(string path)
        {
            try
            {
                await using var body = await http.GetStreamAsync($"http://{file.Http}{path}", Wait.Cancellation);
                await body.CopyToAsync(Stream.Null, Wait.Cancellation);
            }
            catch (HttpRequestException error)
            {
                throw new IOException($"{path}: {error.Message} The log ends:\n{string.Join('\n', hub.Error.TakeLast(20))}");
            }
        }

        // The command itself would take a processor from the hub to read its file.
        async Task StatusAsync()
        {
            using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
            await socket.ConnectAsync(new UnixDomainSocketEndPoint(Path.Combine(bed.Folder, "hub.sock")), Wait.Cancellation);
            await using var stream = new NetworkStream(socket);
            await stream.WriteAsync("status\n"u8.ToArray(), Wait.Cancellation);
            await stream.CopyToAsync(Stream.Null, Wait.Cancellation);
        }

        // A collection that a request sets off may come after its answer, so the pings go on through a pause.
        async Task MeasureAsync(string name, int times, Func<Task> request)
        {
            using var done = CancellationTokenSource.CreateLinkedTokenSource(Wait.Cancellation);
            var pinging = Task.Factory.StartNew(
                () => Ping(client, pair.Forward, service, done.Token), TaskCreationOptions.LongRunning);
            var slowest = TimeSpan.Zero;
            for (var i = 0; i < times; i++)
            {
                var watch = Stopwatch.StartNew();
                await request();
                slowest = watch.Elapsed > slowest ? watch.Elapsed : slowest;
                await Task.Delay(Pause, Wait.Cancellation);
            }

            await done.CancelAsync();
            var waits = await pinging;
            Console.WriteLine(
                $"| {name} | {slowest.TotalSeconds:F2} | {waits.Count} | {waits.Count(wait => wait > LongWaitMilliseconds)} "
                + $"| {waits.Max():F1} | {hub.ResidentBytes() / 1e6:F0} |");
        }
    }

    /// <summary>The pair's hub has two peers already. The others' remotes are on loopback, where nothing listens.</summary>
    private static NodeFile Enlarge(NodeFile hub, int peers, int flows, bool dialled)
    {
        var tunnels = dialled ? ", tunnels: [{name: fibre, remote: '127.0.0.2:9'}, {name: lte, remote: '127.0.0.3:9'}]" : "";
        var entries = Enumerable.Range(0, Math.Max(0, peers - 2)).Select(number =>
            $"\n  - {{name: van-{number}, public_key: '{PrivateKey.Generate(SystemEntropy.Instance).PublicKey}'{tunnels}}}");
        var matches = Enumerable.Range(1, flows).Select(number => $"{{name: flow-{number}, match: {{dscp: {number}}}}}");
        return (hub with { Body = hub.Body.Replace("peers:", $"peers:{string.Concat(entries)}") })
            .With($"control_socket: hub.sock\nflows: [{string.Join(", ", matches)}]");
    }

    /// <returns>The milliseconds that each datagram took to the service, or a second if it was lost.</returns>
    private static List<double> Ping(UdpClient client, IPEndPoint forward, UdpClient service, CancellationToken done)
    {
        var (waits, datagram) = (new List<double>(), new byte[100]);
        do
        {
            while (service.Available > 0)
            {
                service.Client.Receive(datagram);
            }

            var start = Stopwatch.GetTimestamp();
            client.Send(datagram, forward);
            service.Client.Poll(TimeSpan.FromSeconds(1), SelectMode.SelectRead);
            waits.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
        }
        while (!done.WaitHandle.WaitOne(millisecondsTimeout: 1));

        return waits;
    }
}
