using System.Net;
using System.Net.Sockets;
using OverlayRouter.Lab.RealTime;

namespace OverlayRouter.Benchmarks.Loss;

/// <summary>Asks for a page over a new connection, and times that from the connect to the last byte.</summary>
internal sealed class PageFetcher(Socket listener, NetworkNamespace client, int length)
{
    private const int RequestLength = 200;

    public static async Task<PageFetcher> ServeAsync(Testbed bed, IpSite server, NetworkNamespace client, int length)
    {
        var listener = bed.Own(await server.Host.EnterAsync(NewSocket));
        listener.Bind(new IPEndPoint(IPAddress.Parse(server.V4), 0));
        listener.Listen();
        return new PageFetcher(listener, client, length);
    }

    /// <summary>Each end blocks on a thread of its own, so that the thread pool adds no delay.</summary>
    public async Task<Duration> FetchAsync()
    {
        var serving = Task.Factory.StartNew(Serve, Wait.Cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var elapsed = await client.EnterAsync(Fetch).WaitAsync(Wait.Patience, Wait.Cancellation);
        await serving;
        return elapsed;
    }

    private static Socket NewSocket() => new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };

    private void Serve()
    {
        var page = new byte[length];
        using var stream = new NetworkStream(listener.Accept(), ownsSocket: true);
        stream.ReadExactly(new byte[RequestLength]);
        stream.Write(page);
    }

    private Duration Fetch()
    {
        using var socket = NewSocket();
        var (page, start) = (new byte[length], Clock.Now);
        socket.Connect(listener.LocalEndPoint!);
        using var stream = new NetworkStream(socket);
        stream.Write(new byte[RequestLength]);
        stream.ReadExactly(page);
        return Clock.Now - start;
    }
}
