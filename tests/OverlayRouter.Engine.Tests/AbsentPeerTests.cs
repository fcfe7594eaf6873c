using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests;

/// <summary>A node has traffic for many peers that never answer, beside one that does.</summary>
public sealed class AbsentPeerTests
{
    private const int StoreBytes = 1 << 20;

    private readonly Pair _pair = new(
        [Link(100, 10)], new PairSettings { Dialler = settings => settings with { StoreBytes = StoreBytes } });

    private End Near => _pair.Dialler;

    [Fact]
    public void What_waits_for_them_takes_half_of_the_store_at_most_and_makes_way_for_newer_packets()
    {
        var absent = AddAbsent(100);
        SendTo(absent, times: 20);
        Assert.InRange(Near.StoredBytes, StoreBytes * 0.49, StoreBytes * 0.51);

        Near.Send(1200);
        SendTo(absent, times: 2);
        _pair.Run(Seconds(4));

        Assert.Equal([0], _pair.Listener.Order);
        Assert.Equal((2200, 0), (Near.Drops[DropReason.NoTunnel], Near.StoredBytes));
    }

    private Peer[] AddAbsent(int count) =>
    [
        .. Enumerable.Range(0, count).Select(number => Near.Node.Router.AddPeer(
            new PeerSettings($"absent{number}", PrivateKey.Generate(_pair.Network.Entropy).PublicKey, PresharedKey.None))),
    ];

    private void SendTo(Peer[] peers, int times = 1)
    {
        foreach (var peer in Enumerable.Repeat(peers, times).SelectMany(round => round))
        {
            Near.Node.Send(peer, new OutboundPacket(FrameType.Request, default, new byte[Conversation.Length], new byte[1200]));
        }
    }
}
