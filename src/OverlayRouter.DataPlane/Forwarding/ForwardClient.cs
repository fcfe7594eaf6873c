using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Forwarding;

internal sealed class ForwardClient(Peer peer, Conversation conversation, UdpSocket socket, Envelope replyTo) : Client
{
    public Peer Peer => peer;

    public Conversation Conversation => conversation;

    public UdpSocket Socket => socket;

    public Envelope ReplyTo => replyTo;
}
