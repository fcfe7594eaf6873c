using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using OverlayRouter.Rig.Field;

namespace OverlayRouter.Rig;

/// <summary>Sends numbered datagrams at a steady rate until it is disposed, and is the service that times them.</summary>
internal sealed class TimedStream : IDisposable
{
    public const int PerSecond = 200;

    // A datagram counts as lost once it is overtaken by one that was sent this many later.
    private const int Stragglers = PerSecond / 4;

    private readonly UdpClient _socket = new(new IPEndPoint(IPAddress.Loopback, 0));
    private readonly PeriodicTimer _pace = new(TimeSpan.FromSeconds(1.0 / PerSecond));
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly ConcurrentDictionary<int, Trip> _trips = [];
    private volatile int _newestArrived = -1;

    public IPEndPoint Target => (IPEndPoint)_socket.Client.LocalEndPoint!;

    public void Start(IPEndPoint forward)
    {
        _ = Task.Run(() => SendAsync(forward));
        _ = Task.Run(ReceiveAsync);
    }

    /// <summary>What becomes of the next datagrams, counted from the moment of the call.</summary>
    public async Task<IReadOnlyList<Trip>> NextAsync(int count)
    {
        var first = _trips.Count;
        await Wait.UntilAsync(() => Task.FromResult(_newestArrived >= first + count + Stragglers), "the stream arrives");
        return [.. Enumerable.Range(first, count).Select(number => _trips[number])];
    }

    public void Dispose()
    {
        _pace.Dispose();
        _socket.Dispose();
    }

    private async Task SendAsync(IPEndPoint forward)
    {
        for (var number = 0; await _pace.WaitForNextTickAsync(); number++)
        {
            _trips[number] = new Trip(_clock.Elapsed, Delay: null);
            _socket.TrySend(BitConverter.GetBytes(number), forward);
        }
    }

    private async Task ReceiveAsync()
    {
        while (await _socket.TryReceiveAsync() is { Buffer: var datagram })
        {
            var number = BitConverter.ToInt32(datagram);
            _trips[number] = _trips[number] with { Delay = _clock.Elapsed - _trips[number].SentAt };
            _newestArrived = Math.Max(_newestArrived, number);
        }
    }

    /// <summary>A lost datagram has no delay.</summary>
    internal sealed record Trip(TimeSpan SentAt, TimeSpan? Delay);
}
