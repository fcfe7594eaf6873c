using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Forwarding;

/// <summary>Stands in for a peer's client towards a service's target.</summary>
internal sealed class ServiceClient(Service service, IPeer peer, Conversation conversation, UdpSocket socket)
    : Client, IDatagramHandler
{
    public IPeer Peer => peer;

    public Conversation Conversation => conversation;

    public UdpSocket Socket => socket;

    public void OnDatagram(Span<byte> payload, in Envelope envelope) => service.OnReply(this, payload, envelope.TrafficClass);

    public void OnError(Errno error) => service.OnError(error);
}
