namespace OverlayRouter.Engine.Wire;

/// <summary>The first byte of every datagram.</summary>
internal enum PacketType : byte
{
    Initiation = 1,
    Response = 2,
    Retry = 3,
    Data = 4,
}
