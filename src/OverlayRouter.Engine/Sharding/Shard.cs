using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Engine.Sharding;

/// <summary>
/// A router's place among those of one node. The last byte of a session's index tells whose it is, so that even the kernel can
/// steer a datagram.
/// </summary>
internal readonly record struct Shard(int Index, int Count)
{
    public static Shard Only => new(0, 1);

    public int OwnerOf(uint sessionIndex) => (byte)sessionIndex % Count;
}

/// <summary>A peer that another of the node's routers serves.</summary>
internal sealed class ForeignPeer(PeerSettings settings, int shard) : PeerEntry(settings)
{
    public int Shard => shard;
}
