using Microsoft.Extensions.Logging;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Node.Loop;

namespace OverlayRouter.Node.Forwarding;

/// <summary>What forwards and services have in common.</summary>
internal sealed record ForwardingContext(SocketPump Pump, FlowTable Flows, DropCounters Drops, ILogger Log)
{
    public void Send(Peer peer, FrameType type, int flow, Conversation conversation, ReadOnlySpan<byte> payload)
    {
        Span<byte> head = stackalloc byte[Conversation.Length];
        conversation.Write(head);
        peer.Send(Pump.Now, new OutboundPacket(type, flow, head, payload));
    }
}
