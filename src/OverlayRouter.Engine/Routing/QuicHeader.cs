using System.Buffers.Binary;

namespace OverlayRouter.Engine.Routing;

/// <summary>
/// Recognises the long header of RFC 8999, with which every QUIC connection begins in both directions. Its form alone is one
/// bit, which RTP and half of DNS have too, so the version must be a known one.
/// </summary>
internal static class QuicHeader
{
    private const byte LongForm = 0x80;
    private const byte FixedBit = 0x40;
    private const int IdsAt = 5;
    private const int MaxIdLength = 20;
    private const int MinInitialLength = 1200;

    public static bool IsLong(ReadOnlySpan<byte> datagram)
    {
        if (datagram.Length <= IdsAt || (datagram[0] & LongForm) == 0)
        {
            return false;
        }

        // Without the fixed bit, which RFC 9287 lets a sender clear, the first byte is also RTP's. Version 1 then reads as
        // G.711, whose packets are far smaller than a connection's first, and version 2 needs one exact count and time.
        var hasFixedBit = (datagram[0] & FixedBit) != 0;
        var isKnown = BinaryPrimitives.ReadUInt32BigEndian(datagram[1..]) switch
        {
            1 or 0x6B33_43CF => hasFixedBit || datagram.Length >= MinInitialLength,

            // The IETF's drafts, and mvfst.
            (> 0xFF00_0000 and <= 0xFF00_0022) or (> 0xFACE_B000 and <= 0xFACE_B0FF) => hasFixedBit,
            _ => false,
        };
        var rest = datagram[IdsAt..];
        return isKnown && TrySkipId(ref rest) && TrySkipId(ref rest);
    }

    private static bool TrySkipId(ref ReadOnlySpan<byte> rest)
    {
        if (rest is not [<= MaxIdLength and var length, ..] || rest.Length <= length)
        {
            return false;
        }

        rest = rest[(1 + length)..];
        return true;
    }
}
