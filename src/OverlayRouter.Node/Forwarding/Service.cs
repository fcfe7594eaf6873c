using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Addressing;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Udp;
using OverlayRouter.Node.Configuration;
using OverlayRouter.Node.Loop;

namespace OverlayRouter.Node.Forwarding;

/// <summary>
/// A target that peers may reach. Each remote client gets a socket of its own, so the target can tell them apart.
/// </summary>
internal sealed partial class Service(ForwardingContext context, ServiceConfiguration configuration, HashSet<Peer> allowed)
{
    private readonly ILogger _log = context.Log;
    private readonly Envelope _target = new(SocketEndpoint.From(configuration.Target));
    private readonly RepeatFilter<string> _complaints = new();

    public string Name => configuration.Name;

    public ClientTable<(Peer Peer, uint Client), ServiceClient> Clients { get; } =
        new(configuration.IdleTimeout, client => context.Pump.Close(client.Socket));

    public bool Allows(Peer peer) => allowed.Contains(peer);

    public void OnRequest(Peer peer, Conversation conversation, ReadOnlySpan<byte> payload)
    {
        if ((Clients.Find((peer, conversation.Client)) ?? Admit(peer, conversation)) is { } client)
        {
            client.ActiveAt = context.Pump.Now;
            context.Pump.Outgoing.Add(client.Socket, _target, payload);
        }
    }

    public void OnReply(ServiceClient client, ReadOnlySpan<byte> payload, byte trafficClass)
    {
        client.ActiveAt = context.Pump.Now;
        var key = new TrafficKey(TrafficKey.Udp)
        {
            Source = new IpAddress(_target.Remote.Address),
            SourcePort = _target.Remote.Port,
            Dscp = trafficClass >> 2,
            Service = Name,
        };
        context.Send(client.Peer, FrameType.Reply, key, client.Conversation, payload);
    }

    public void OnError(Errno error) => Complain(error.Describe());

    private ServiceClient? Admit(Peer peer, Conversation conversation)
    {
        if (Clients.IsFull)
        {
            context.Drops.Add(DropReason.TooManyClients);
            return null;
        }

        try
        {
            var anywhere = configuration.Target.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any;
            var client = context.Pump.Open(new UdpSocketOptions(new IPEndPoint(anywhere, 0)), $"a client of {Name}", socket =>
            {
                socket.Connect(configuration.Target);
                return new ServiceClient(this, peer, conversation, socket);
            });
            return Clients.Add(context.Pump.Now, (peer, conversation.Client), client);
        }
        catch (IOException error)
        {
            context.Drops.Add(DropReason.SendFailed);
            Complain(error.InnerException?.Message ?? error.Message);
            return null;
        }
    }

    private void Complain(string cause)
    {
        if (_complaints.Allows(context.Pump.Now, cause))
        {
            LogUnreachable(Name, configuration.Target, cause);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Service {Service} cannot reach {Target}: {Cause}")]
    private partial void LogUnreachable(string service, IPEndPoint target, string cause);
}
