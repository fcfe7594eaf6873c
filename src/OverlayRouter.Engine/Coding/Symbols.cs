using System.Buffers.Binary;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Coding;

/// <summary>
/// What both ends of the erasure code agree on. A symbol is a length and the body of a Numbered frame, and counts as padded with
/// zeros to the longest in its sum.
/// </summary>
internal static class Symbols
{
    /// <summary>Room for a packet of the largest MTU.</summary>
    public const int MaxLength = 9216;

    public const int PrefixLength = sizeof(ushort);

    /// <summary>What a symbol adds to a user's packet.</summary>
    public const int Overhead = PrefixLength + Numbering.Length;

    /// <summary>An entry of a Cauchy matrix, so any n repairs of one window restore any n of its packets.</summary>
    public static byte Coefficient(byte key, long number) =>
        GaloisField.Inverse((byte)((key | RepairHead.MaxCount) ^ (number & (RepairHead.MaxCount - 1))));

    /// <returns>Where the body belongs.</returns>
    public static Span<byte> Begin(Span<byte> symbol)
    {
        BinaryPrimitives.WriteUInt16BigEndian(symbol, (ushort)(symbol.Length - PrefixLength));
        return symbol[PrefixLength..];
    }

    /// <returns>The length without padding, or null if this is no symbol.</returns>
    public static int? Unpadded(ReadOnlySpan<byte> padded)
    {
        var length = PrefixLength + BinaryPrimitives.ReadUInt16BigEndian(padded);
        return length >= Overhead && length <= padded.Length && !padded[length..].ContainsAnyExcept((byte)0) ? length : null;
    }
}
