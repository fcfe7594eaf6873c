using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Files;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Forwarding;

/// <summary>
/// A UDP address that peers may reach. Each remote client gets a socket of its own, so the target can tell them apart.
/// </summary>
internal sealed partial class UdpService : IService
{
    private readonly ForwardingContext _context;
    private readonly ILogger _log;
    private readonly LogLimiter<string> _warnings = new();
    private ServiceConfiguration _configuration;
    private Envelope _target;

    // The allowed peers, and how many clients each has.
    private Dictionary<IPeer, int> _allowed = [];

    public UdpService(ForwardingContext context, ServiceConfiguration configuration)
    {
        (_context, _log, _configuration) = (context, context.Log, configuration);
        Clients = new(configuration.IdleTimeout!.Value, Close);
    }

    public string Name => _configuration.Name;

    public ClientTable<(IPeer Peer, uint Client), ServiceClient> Clients { get; }

    public int Count => Clients.Count;

    public bool Allows(IPeer peer) => _allowed.ContainsKey(peer);

    /// <summary>Clients keep their sockets, unless the target has changed or their peer is no longer allowed.</summary>
    public void Configure(ServiceConfiguration changed, HashSet<IPeer> allowed)
    {
        Clients.RemoveWhere(client => !allowed.Contains(client.Peer) || !changed.Target.Equals(_configuration.Target));
        Clients.SetIdleTimeout(changed.IdleTimeout!.Value);
        _allowed = allowed.ToDictionary(peer => peer, _allowed.GetValueOrDefault);
        (_configuration, _target) = (changed, new Envelope(SocketEndpoint.From(changed.Target)));
    }

    public void Close() => Clients.RemoveWhere(_ => true);

    public void OnRequest(IPeer peer, Conversation conversation, ReadOnlySpan<byte> payload)
    {
        if ((Clients.Find((peer, conversation.Client)) ?? Admit(peer, conversation)) is { } client)
        {
            client.ActiveAt = _context.Sockets.Now;
            _context.Sockets.Outgoing.Add(client.Socket, _target, payload);
        }
    }

    public void OnReply(ServiceClient client, ReadOnlySpan<byte> payload, byte trafficClass)
    {
        client.ActiveAt = _context.Sockets.Now;
        var key = new TrafficKey(TrafficKey.Udp)
        {
            Source = new IpAddress(_target.Remote.Address),
            SourcePort = _target.Remote.Port,
            Dscp = trafficClass >> 2,
            Service = Name,
        };
        _context.Send(client.Peer, FrameType.Reply, key, client.Conversation, payload);
    }

    public void OnError(Errno error) => Warn(error.Describe());

    private ServiceClient? Admit(IPeer peer, Conversation conversation)
    {
        // Where several peers are allowed, none may hold more than is still free, so that one cannot shut the others out.
        if (Clients.IsFull || (_allowed.Count > 1 && _allowed[peer] >= Clients.Room))
        {
            _context.Drops.Add(DropReason.TooManyClients);
            return null;
        }

        try
        {
            var anywhere = _configuration.Target.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any;
            var client = _context.Sockets.Open(new UdpSocketOptions(new IPEndPoint(anywhere, 0)), $"a client of {Name}", socket =>
            {
                socket.Connect(_configuration.Target);
                return new ServiceClient(this, peer, conversation, socket);
            });

            // Tunnels, reloads and the control socket need descriptors too, however many clients come.
            if (OpenFileLimit.IsAmongTheLast(client.Socket.Descriptor))
            {
                _context.Sockets.Close(client.Socket);
                _context.Drops.Add(DropReason.TooManyClients);
                Warn("the node is near its limit on open files, and takes no new client; raise the hard limit");
                return null;
            }

            _allowed[peer]++;
            return Clients.Add(_context.Sockets.Now, (peer, conversation.Client), client);
        }
        catch (IOException error)
        {
            _context.Drops.Add(DropReason.SendFailed);
            Warn((error.InnerException ?? error).Cause());
            return null;
        }
    }

    private void Close(ServiceClient client)
    {
        _allowed[client.Peer]--;
        _context.Sockets.Close(client.Socket);
    }

    private void Warn(string cause)
    {
        if (_warnings.Allows(_context.Sockets.Now, cause))
        {
            LogUnreachable(Name, _configuration.Target, cause);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Service {Service} cannot reach {Target}: {Cause}")]
    private partial void LogUnreachable(string service, IPEndPoint target, string cause);
}

/// <summary>Stands in for a peer's client towards a service's target.</summary>
internal sealed class ServiceClient(UdpService service, IPeer peer, Conversation conversation, UdpSocket socket)
    : Client, IDatagramHandler
{
    public IPeer Peer => peer;

    public Conversation Conversation => conversation;

    public UdpSocket Socket => socket;

    public void OnDatagram(Span<byte> payload, in Envelope envelope) => service.OnReply(this, payload, envelope.TrafficClass);

    public void OnError(Errno error) => service.OnError(error);
}
