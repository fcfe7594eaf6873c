using OverlayRouter.Engine;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Forwarding;

internal sealed class ForwardClient(IPeer peer, Conversation conversation, UdpSocket socket, Envelope replyTo) : Client
{
    public IPeer Peer => peer;

    public Conversation Conversation => conversation;

    public UdpSocket Socket => socket;

    public Envelope ReplyTo => replyTo;
}
