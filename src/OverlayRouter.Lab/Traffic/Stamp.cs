using System.Buffers.Binary;
using System.Numerics;

namespace OverlayRouter.Lab.Traffic;

/// <summary>What a test datagram says of itself. Its layout is a CRC-32C of the rest, these two fields, and filler.</summary>
internal readonly record struct Stamp(int Sequence, Instant SentAt)
{
    public const int MinPayloadBytes = SentAtOffset + sizeof(long);

    private const int SequenceOffset = sizeof(uint);
    private const int SentAtOffset = SequenceOffset + sizeof(int);

    /// <summary>Null for a payload that was changed, cut or extended.</summary>
    public static Stamp? Read(ReadOnlySpan<byte> payload) =>
        payload.Length >= MinPayloadBytes && BinaryPrimitives.ReadUInt32LittleEndian(payload) == Checksum(payload)
            ? new Stamp(
                BinaryPrimitives.ReadInt32LittleEndian(payload[SequenceOffset..]),
                new Instant(BinaryPrimitives.ReadInt64LittleEndian(payload[SentAtOffset..])))
            : null;

    public void Write(Span<byte> payload)
    {
        // The filler differs between neighbours, so that a datagram spliced from two is noticed.
        payload.Fill((byte)Sequence);
        BinaryPrimitives.WriteInt32LittleEndian(payload[SequenceOffset..], Sequence);
        BinaryPrimitives.WriteInt64LittleEndian(payload[SentAtOffset..], SentAt.Nanoseconds);
        BinaryPrimitives.WriteUInt32LittleEndian(payload, Checksum(payload));
    }

    private static uint Checksum(ReadOnlySpan<byte> payload)
    {
        var crc = BitOperations.Crc32C(uint.MaxValue, (uint)payload.Length);
        var rest = payload[SequenceOffset..];
        for (; rest.Length >= sizeof(ulong); rest = rest[sizeof(ulong)..])
        {
            crc = BitOperations.Crc32C(crc, BinaryPrimitives.ReadUInt64LittleEndian(rest));
        }

        foreach (var value in rest)
        {
            crc = BitOperations.Crc32C(crc, value);
        }

        return crc;
    }
}
