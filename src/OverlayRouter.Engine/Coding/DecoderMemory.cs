using OverlayRouter.Engine.Packets;

namespace OverlayRouter.Engine.Coding;

/// <summary>One account with the packet store for all of a peer's flows, so that more flows win it no more memory.</summary>
internal sealed class DecoderMemory(PacketStore store)
{
    private long _storedBytes;

    public StoredPacket? Borrow(int length) => store.Borrow(length, ref _storedBytes);

    public void Return(StoredPacket stored) => store.Return(stored, ref _storedBytes);
}
