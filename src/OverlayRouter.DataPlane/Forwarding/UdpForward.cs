using System.Net;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Forwarding;

/// <summary>A local UDP port. It gives each client that writes to it a number, which the service's replies bring back.</summary>
internal sealed class UdpForward(
    ForwardingContext context, ForwardConfiguration configuration, UdpSocket socket, ForwardClientIndex index)
    : IForward, IDatagramHandler
{
    private IPeer? _peer;

    public ForwardConfiguration Configuration { get; private set; } = configuration;

    public IPEndPoint LocalEndpoint => socket.LocalEndpoint;

    public ClientTable<Envelope, ForwardClient> Clients { get; } = new(configuration.IdleTimeout!.Value, index.Remove);

    /// <summary>Clients keep their numbers unless the forward now leads elsewhere.</summary>
    public void Configure(ForwardConfiguration changed, IPeer peer)
    {
        if (peer != _peer || changed.Service != Configuration.Service)
        {
            Clients.RemoveWhere(_ => true);
        }

        Clients.SetIdleTimeout(changed.IdleTimeout!.Value);
        (Configuration, _peer) = (changed, peer);
    }

    public void Close()
    {
        Clients.RemoveWhere(_ => true);
        context.Sockets.Close(socket);
    }

    public void OnDatagram(Span<byte> payload, in Envelope envelope)
    {
        var replyTo = envelope with { TrafficClass = 0 };
        if ((Clients.Find(replyTo) ?? Admit(replyTo)) is not { } client)
        {
            context.Drops.Add(DropReason.TooManyClients);
            return;
        }

        client.ActiveAt = context.Sockets.Now;
        var key = new TrafficKey(TrafficKey.Udp)
        {
            Source = new IpAddress(envelope.Remote.Address),
            SourcePort = envelope.Remote.Port,
            Destination = new IpAddress(envelope.Local),
            DestinationPort = socket.LocalEndpoint.Port,
            Dscp = envelope.TrafficClass >> 2,
            Forward = Configuration.Name,
        };
        context.Send(client.Peer, FrameType.Request, key, client.Conversation, payload);
    }

    private ForwardClient? Admit(in Envelope replyTo) => Clients.IsFull || _peer is null
        ? null
        : Clients.Add(context.Sockets.Now, replyTo, index.Add(_peer, ServiceId.Of(Configuration.Service), socket, replyTo));
}
