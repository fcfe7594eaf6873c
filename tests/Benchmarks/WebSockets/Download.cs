using System.Diagnostics;
using System.Net.Sockets;

namespace OverlayRouter.Benchmarks.WebSockets;

/// <summary>A transfer without end between two sockets, each on a thread of its own.</summary>
internal sealed class Download : IDisposable
{
    private readonly Socket _server;
    private readonly Socket _client;
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Lock _lock = new();
    private long _bytes;
    private TimeSpan _readAt;
    private TimeSpan _longestPause;

    public Download(Socket server, Socket client)
    {
        (_server, _client) = (server, client);
        Repeat(buffer => server.Send(buffer));
        Repeat(buffer => Count(client.Receive(buffer)));
    }

    public async Task<double> MegabitsAsync(TimeSpan length)
    {
        var (bytes, start) = (Interlocked.Read(ref _bytes), _clock.Elapsed);
        await Task.Delay(length, Wait.Cancellation);
        return (Interlocked.Read(ref _bytes) - bytes) * 8e-6 / (_clock.Elapsed - start).TotalSeconds;
    }

    /// <summary>One that has not ended counts too.</summary>
    public async Task<TimeSpan> LongestPauseAsync(TimeSpan length)
    {
        lock (_lock)
        {
            _longestPause = TimeSpan.Zero;
        }

        await Task.Delay(length, Wait.Cancellation);
        Count(0);
        return _longestPause;
    }

    public void Dispose()
    {
        _server.Dispose();
        _client.Dispose();
    }

    private static void Repeat(Func<byte[], int> step) => Task.Factory.StartNew(
        () =>
        {
            var buffer = new byte[65_536];
            while (step(buffer) > 0)
            {
            }
        },
        TaskCreationOptions.LongRunning);

    private int Count(int bytes)
    {
        using var held = _lock.EnterScope();
        var now = _clock.Elapsed;
        _longestPause = now - _readAt > _longestPause ? now - _readAt : _longestPause;
        _readAt = bytes > 0 ? now : _readAt;
        Interlocked.Add(ref _bytes, bytes);
        return bytes;
    }
}
