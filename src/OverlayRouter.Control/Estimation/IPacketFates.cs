namespace OverlayRouter.Control.Estimation;

/// <summary>Hears exactly once what became of each data packet.</summary>
internal interface IPacketFates
{
    /// <summary>The delay still includes the offset between the two clocks.</summary>
    void Arrived(in SentPacket packet, Duration rawDelay);

    /// <summary>The receiver's count shows that the packet arrived, but every report that named it was lost.</summary>
    void ArrivedUnseen(in SentPacket packet);

    void Lost(in SentPacket packet);
}
