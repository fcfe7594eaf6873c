using System.Net;
using System.Net.Sockets;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Linux.Files;
using OverlayRouter.Linux.Polling;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.Lab.Emulation;

/// <summary>The real sockets at the two ends of one emulated tunnel.</summary>
internal sealed class TunnelRelay : IDisposable
{
    private readonly Dictionary<SocketEndpoint, RelayClient> _clients = [];
    private readonly int _index;
    private readonly IPEndPoint _target;
    private readonly EmulatorLimits _limits;
    private readonly Poller _poller;
    private readonly Action<RelayClient> _onReply;

    /// <exception cref="IOException">The tunnel's address cannot be bound.</exception>
    public TunnelRelay(int index, ScenarioTunnel tunnel, EmulatorLimits limits, Poller poller, Action<RelayClient> onReply)
    {
        ArgumentNullException.ThrowIfNull(tunnel.Listen);
        ArgumentNullException.ThrowIfNull(tunnel.Target);
        (_index, _target, _limits, _poller, _onReply) = (index, tunnel.Target, limits, poller, onReply);
        Target = SocketEndpoint.From(tunnel.Target);
        try
        {
            Listener = new UdpSocket(new UdpSocketOptions(tunnel.Listen));
        }
        catch (SocketException exception)
        {
            throw new IOException($"Tunnel {tunnel.Name} cannot listen on {tunnel.Listen}: {exception.Cause()}", exception);
        }
    }

    public UdpSocket Listener { get; }

    public SocketEndpoint Target { get; }

    /// <summary>The client that sent a datagram, which may be new; or null, and why there is no room for it.</summary>
    public RelayClient? Admit(in Envelope from, out RelayDrop refusal)
    {
        refusal = RelayDrop.TooManyClients;
        if (!_clients.TryGetValue(from.Remote, out var client))
        {
            if (_clients.Count >= _limits.ClientsPerTunnel)
            {
                return null;
            }

            try
            {
                client = _clients[from.Remote] = Open();
            }
            catch (SocketException)
            {
                refusal = RelayDrop.NoSocket;
                return null;
            }
        }

        client.ReplyTo = from;
        return client;
    }

    public void ExpireClients(Instant now)
    {
        foreach (var (address, client) in _clients)
        {
            if (client.InTransit == 0 && now - client.LastActive >= _limits.IdleTimeout)
            {
                _clients.Remove(address);
                _poller.Remove(client.Upstream.Descriptor);
                client.Upstream.Dispose();
            }
        }
    }

    public void Dispose()
    {
        Listener.Dispose();
        foreach (var client in _clients.Values)
        {
            client.Upstream.Dispose();
        }
    }

    private RelayClient Open()
    {
        var client = new RelayClient(_index, UdpSockets.ConnectedTo(_target));
        _poller.Add(client.Upstream.Descriptor, () => _onReply(client));
        return client;
    }
}

/// <summary>One sender on a tunnel. Its own socket towards the target tells its replies apart, as in a NAT.</summary>
internal sealed class RelayClient(int tunnel, UdpSocket upstream)
{
    public int Tunnel => tunnel;

    public UdpSocket Upstream => upstream;

    /// <summary>Where replies go, and from which address.</summary>
    public Envelope ReplyTo { get; set; }

    public Instant LastActive { get; set; }

    /// <summary>Its datagrams inside the underlay, which need the socket to stay open.</summary>
    public int InTransit { get; set; }
}
