using OverlayRouter.Engine;
using OverlayRouter.Engine.Addressing;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux.Udp;
using OverlayRouter.Node.Configuration;
using OverlayRouter.Node.Loop;

namespace OverlayRouter.Node.Forwarding;

/// <summary>A local port. It gives each client that writes to it a number, which the service's replies bring back.</summary>
internal sealed class Forward : IDatagramHandler
{
    private readonly ForwardingContext _context;
    private readonly string _name;
    private readonly Peer _peer;
    private readonly ServiceId _service;
    private readonly ForwardClientIndex _index;

    public Forward(
        ForwardingContext context, ForwardConfiguration configuration, Peer peer, UdpSocket socket, ForwardClientIndex index)
    {
        _context = context;
        _name = configuration.Name;
        _peer = peer;
        _service = ServiceId.Of(configuration.Service);
        _index = index;
        Socket = socket;
        Clients = new ClientTable<Envelope, ForwardClient>(configuration.IdleTimeout, index.Remove);
    }

    public UdpSocket Socket { get; }

    public ClientTable<Envelope, ForwardClient> Clients { get; }

    public void OnDatagram(Span<byte> payload, in Envelope envelope)
    {
        var replyTo = envelope with { TrafficClass = 0 };
        if ((Clients.Find(replyTo) ?? Admit(replyTo)) is not { } client)
        {
            _context.Drops.Add(DropReason.TooManyClients);
            return;
        }

        client.ActiveAt = _context.Pump.Now;
        var key = new TrafficKey(TrafficKey.Udp)
        {
            Source = new IpAddress(envelope.Remote.Address),
            SourcePort = envelope.Remote.Port,
            Destination = new IpAddress(envelope.Local),
            DestinationPort = Socket.LocalEndpoint.Port,
            Dscp = envelope.TrafficClass >> 2,
            Forward = _name,
        };
        _context.Send(_peer, FrameType.Request, key, client.Conversation, payload);
    }

    private ForwardClient? Admit(in Envelope replyTo) =>
        Clients.IsFull ? null : Clients.Add(_context.Pump.Now, replyTo, _index.Add(_peer, _service, Socket, replyTo));
}
