using System.Net;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.Lab.Traffic;

/// <summary>Measures what one <see cref="TrafficSender"/> on this machine sends, on a thread of its own.</summary>
internal sealed class TrafficReceiver : IDisposable
{
    private readonly UdpSocket _socket;
    private readonly EventLoop _loop;
    private readonly ReceiveBatch _batch = new();
    private readonly ArrivalLog _log = new();
    private readonly Lock _logLock = new();
    private (int Sent, Instant Deadline) _finish = (int.MaxValue, Instant.Never);

    /// <summary>Listens on <paramref name="local"/>, or else on a free port of loopback.</summary>
    public TrafficReceiver(IPEndPoint? local = null)
    {
        _socket = new UdpSocket(new UdpSocketOptions(local ?? new IPEndPoint(IPAddress.Loopback, 0)));
        _loop = new EventLoop();
        _loop.Poller.Add(_socket.Descriptor, Receive);
        _loop.Start(now => _log.Totals.Received < _finish.Sent && now < _finish.Deadline ? _finish.Deadline : null);
    }

    public IPEndPoint Endpoint => _socket.LocalEndpoint;

    public ArrivalTotals Totals
    {
        get
        {
            lock (_logLock)
            {
                return _log.Totals;
            }
        }
    }

    /// <summary>Receives until <paramref name="sent"/> datagrams have arrived or <paramref name="patience"/> is over.</summary>
    public async Task<ArrivalLog> FinishAsync(int sent, Duration patience)
    {
        var deadline = Clock.Now + patience;
        _loop.Post(() => _finish = (sent, deadline));
        await _loop.Completion;
        return _log;
    }

    public void Dispose()
    {
        _loop.Dispose();
        _socket.Dispose();
    }

    private void Receive()
    {
        _batch.Receive(_socket);
        var now = Clock.Now;
        lock (_logLock)
        {
            foreach (var datagram in _batch)
            {
                _log.Record(now, Stamp.Read(datagram.Payload));
            }
        }
    }
}
