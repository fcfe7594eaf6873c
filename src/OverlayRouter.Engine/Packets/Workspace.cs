namespace OverlayRouter.Engine.Packets;

/// <summary>Room for packets that are not built in the underlay's buffer. A relayed one can need all three at once.</summary>
internal sealed class Workspace
{
    public byte[] RelayedDatagram => field ??= new byte[ushort.MaxValue];

    private byte[] RelayedBody => field ??= new byte[ushort.MaxValue];

    private byte[] DirectBody => field ??= new byte[ushort.MaxValue];

    public byte[] BodyFor(bool isRelayed) => isRelayed ? RelayedBody : DirectBody;
}
