namespace OverlayRouter.Control.Estimation;

internal struct SentPacket
{
    public Instant SentAt;

    /// <summary>All bytes sent on the tunnel before this packet, so that the bytes between any two are a subtraction.</summary>
    public long BytesBefore;

    public int Bytes;
    public PacketRole Role;
    public byte Flow;

    /// <summary>Reported, or given up.</summary>
    public bool IsSettled;
}
