using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Receive;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine;

/// <summary>Acts on the frames that carry packets for someone else. Each method returns false for a malformed one.</summary>
internal sealed class CargoHandler(RouterContext context, Peer peer)
{
    public bool OnPacket(in Arrival arrival, FrameType type, Span<byte> body)
    {
        if (type == FrameType.Relay)
        {
            return body.Length >= RelayHead.Length && OnRelayed(arrival, body);
        }

        Numbering? numbering = null;
        if (type == FrameType.Numbered && body.Length >= Numbering.Length)
        {
            numbering = Numbering.Read(body, out type);
            body = body[Numbering.Length..];
        }

        var isDatagram = type is FrameType.Request or FrameType.Reply && body.Length >= Conversation.Length;
        if (type != FrameType.Ip && !isDatagram)
        {
            return false;
        }

        OnTraffic(arrival.At, isRelayed: false);
        if (numbering is { } place)
        {
            peer.ReorderBuffer.Receive(arrival.At, place, type, body, arrival.OuterClass);
        }
        else
        {
            context.Deliver(peer, type, body, arrival.OuterClass);
        }

        return true;
    }

    public bool OnFragment(in Arrival arrival, Span<byte> body)
    {
        if (Fragment.Read(body) is not { } fragment)
        {
            return false;
        }

        if (peer.Reassembler.Add(arrival, fragment, body[Fragment.HeadLength..]) is not { } whole)
        {
            return true;
        }

        var isWellFormed = OnPacket(arrival with { OuterClass = whole.TrafficClass }, fragment.Carried, whole.Body);
        peer.Reassembler.Return(whole);
        return isWellFormed;
    }

    private bool OnRelayed(in Arrival arrival, Span<byte> body)
    {
        if (!RelayHead.Read(body).IsUpkeep)
        {
            OnTraffic(arrival.At, isRelayed: true);
        }

        var dropped = arrival.WasRelayed
            ? DropReason.RelayRefused
            : context.Relay.Receive(arrival.At, peer, body, arrival.OuterClass);
        if (dropped is { } reason)
        {
            context.Drops.Add(reason);
        }

        return true;
    }

    private void OnTraffic(Instant now, bool isRelayed)
    {
        peer.OnTraffic(now, isRelayed);
        peer.Reporter.OnUsersPacket();
    }
}
