using System.Diagnostics;
using System.Net.Sockets;

namespace OverlayRouter.Benchmarks.Speed.Measures;

/// <summary>Sends and counts datagrams until disposed, as cheaply as it can, since it shares the cores with the tunnel.</summary>
internal sealed class DatagramLoad : IAsyncDisposable
{
    /// <summary>The receiver naps instead of blocking, so that no tunnel pays for waking it.</summary>
    private static readonly TimeSpan Nap = TimeSpan.FromMilliseconds(1);

    private readonly Task _threads;
    private volatile bool _stopping;
    private long _sent;
    private long _received;

    public DatagramLoad(Socket sender, Socket receiver, double packetsPerSecond) =>
        _threads = Task.WhenAll(OwnThread.Run(() => Send(sender, packetsPerSecond)), OwnThread.Run(() => Receive(receiver)));

    public long Sent => Volatile.Read(ref _sent);

    public long Received => Volatile.Read(ref _received);

    public async ValueTask DisposeAsync()
    {
        _stopping = true;
        await _threads;
    }

    private void Send(Socket socket, double packetsPerSecond)
    {
        var batch = new DatagramBatch();
        var start = Stopwatch.GetTimestamp();
        while (!_stopping)
        {
            Kernel.Sleep(TimeSpan.FromSeconds(_sent / packetsPerSecond) - Stopwatch.GetElapsedTime(start));
            Volatile.Write(ref _sent, _sent + batch.Send(socket));
        }
    }

    private void Receive(Socket socket)
    {
        var batch = new DatagramBatch();
        while (!_stopping)
        {
            var count = batch.Receive(socket);
            Volatile.Write(ref _received, _received + count);
            if (count < DatagramBatch.Capacity)
            {
                Kernel.Sleep(Nap);
            }
        }
    }
}
