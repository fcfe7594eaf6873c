using System.Net;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Underlay;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.Lab.Emulation;

internal sealed record EmulatorLimits
{
    public int ClientsPerTunnel { get; init; } = 256;

    /// <summary>How long a client is remembered after its last datagram in either direction.</summary>
    public Duration IdleTimeout { get; init; } = Duration.FromSeconds(120);

    /// <summary>The memory for all datagrams that are queued or propagating.</summary>
    public DataSize Memory { get; init; } = new(512 << 20);
}

/// <summary>
/// Relays real UDP across an <see cref="UnderlayNetwork{TPacket}"/> in real time. One thread reads each datagram into the
/// model, sleeps until the model's next event, and sends on what has arrived.
/// </summary>
internal sealed class UnderlayEmulator : IDisposable
{
    private readonly EventLoop _loop = new();
    private readonly List<TunnelRelay> _tunnels = [];
    private readonly ReceiveBatch _received = new();
    private readonly Dictionary<RelayDrop, long> _drops = Enum.GetValues<RelayDrop>().ToDictionary(reason => reason, _ => 0L);
    private readonly IReadOnlyList<LinkSettings> _links;
    private readonly SendBatch _outgoing;
    private readonly DatagramStore _store;
    private readonly UnderlayNetwork<DatagramStore.Held> _network;
    private readonly Action<Delivery<DatagramStore.Held>> _deliver;
    private readonly Duration _sweepInterval;
    private Instant _nextSweep;

    private UnderlayEmulator(UnderlaySettings underlay, EmulatorLimits limits)
    {
        _links = underlay.Links;
        _outgoing = new SendBatch(failure => _drops[RelayDrop.SendFailed] += failure.Datagrams);
        _store = new DatagramStore(limits.Memory);
        _network = new UnderlayNetwork<DatagramStore.Held>(underlay, StartedAt, (held, _) => _store.Release(held));
        _deliver = Deliver;
        _sweepInterval = limits.IdleTimeout / 10;
    }

    /// <summary>What the timeline and traces count from.</summary>
    public Instant StartedAt { get; } = Clock.Now;

    /// <summary>For each tunnel, with the port that the kernel chose where the scenario gave 0.</summary>
    public IReadOnlyList<IPEndPoint> ListenEndpoints => [.. _tunnels.Select(tunnel => tunnel.Listener.LocalEndpoint)];

    /// <summary>Ends before the emulator is stopped only if it fails.</summary>
    public Task Completion => _loop.Completion;

    /// <exception cref="IOException">A tunnel's address cannot be bound.</exception>
    public static UnderlayEmulator Start(Scenario scenario, EmulatorLimits? limits = null)
    {
        limits ??= new EmulatorLimits();
        var emulator = new UnderlayEmulator(scenario.Underlay, limits);
        try
        {
            foreach (var tunnel in scenario.Tunnels)
            {
                emulator.Listen(tunnel, limits);
            }
        }
        catch
        {
            emulator.Dispose();
            throw;
        }

        emulator._loop.Start(emulator.Turn);
        return emulator;
    }

    /// <summary>Changes a link now: one direction, or both if <paramref name="direction"/> is null.</summary>
    public void Change(int link, ConditionsPatch patch, Direction? direction = null) =>
        _loop.Post(() => _network.Change(Clock.Now, link, patch, direction));

    public async Task<EmulatorReport> StopAsync()
    {
        _loop.Stop();
        await _loop.Completion;
        var rows =
            from link in _links.Index()
            from direction in Enum.GetValues<Direction>()
            select EmulatorReport.Row.From(link.Item.Name, direction, _network.Counters(link.Index, direction));
        return new EmulatorReport([.. rows], _drops);
    }

    public void Dispose()
    {
        _loop.Dispose();
        _tunnels.ForEach(tunnel => tunnel.Dispose());
    }

    private void Listen(ScenarioTunnel settings, EmulatorLimits limits)
    {
        var tunnel = new TunnelRelay(_tunnels.Count, settings, limits, _loop.Poller, ReadReplies);
        _tunnels.Add(tunnel);
        _loop.Poller.Add(tunnel.Listener.Descriptor, () => ReadRequests(tunnel));
    }

    private Instant? Turn(Instant now)
    {
        _network.Advance(now, _deliver);
        _outgoing.Flush();
        if (now >= _nextSweep)
        {
            Sweep(now);
        }

        return Instant.Min(_network.NextEvent, _nextSweep);
    }

    private void Sweep(Instant now)
    {
        _tunnels.ForEach(tunnel => tunnel.ExpireClients(now));
        _nextSweep = now + _sweepInterval;
    }

    private void ReadRequests(TunnelRelay tunnel)
    {
        var now = Read(tunnel.Listener);
        foreach (var datagram in _received)
        {
            if (tunnel.Admit(datagram.Envelope, out var refusal) is { } client)
            {
                Carry(now, client, Direction.Forward, datagram);
            }
            else
            {
                _drops[refusal]++;
            }
        }
    }

    private void ReadReplies(RelayClient client)
    {
        var now = Read(client.Upstream);
        foreach (var datagram in _received)
        {
            Carry(now, client, Direction.Reverse, datagram);
        }
    }

    private Instant Read(UdpSocket socket)
    {
        if (_received.Receive(socket) != Errno.None)
        {
            _drops[RelayDrop.TargetUnreachable]++;
        }

        _drops[RelayDrop.ReceiveOverflow] += _received.Overflowed;
        return Clock.Now;
    }

    private void Carry(Instant now, RelayClient client, Direction direction, ReceiveBatch.Datagram datagram)
    {
        client.LastActive = now;
        if (datagram.Payload.Length > SendBatch.MaxDatagramLength)
        {
            _drops[RelayDrop.Oversized]++;
        }
        else if (_store.Hold(client, datagram) is { } held)
        {
            _network.Send(now, client.Tunnel, direction, held.Length, held, client.ReplyTo.Remote.Port);
        }
        else
        {
            _drops[RelayDrop.MemoryLimit]++;
        }
    }

    private void Deliver(Delivery<DatagramStore.Held> delivery)
    {
        var (tunnel, held) = (_tunnels[delivery.Path], delivery.Packet);
        var (socket, envelope) = delivery.Direction == Direction.Forward
            ? (held.Client.Upstream, new Envelope(tunnel.Target))
            : (tunnel.Listener, held.Client.ReplyTo);
        _outgoing.Add(socket, envelope with { TrafficClass = held.TrafficClass }, held.Payload);
        held.Client.LastActive = delivery.At;
        _store.Release(held);
    }
}
