using System.Buffers.Binary;

namespace OverlayRouter.Engine.Wire;

/// <summary>
/// The start of a Numbered frame: a packet's place in its connection, for putting it in order and for dropping copies.
/// </summary>
/// <param name="Connection">Below <see cref="Connections"/>.</param>
/// <param name="Number">Counts the connection's packets, and wraps.</param>
internal readonly record struct Numbering(int Connection, uint Number)
{
    public const int Length = 9;
    public const int Connections = 4096;

    private const int OrderedFlag = 0x8000;
    private const int CopiedFlag = 0x4000;
    private const long TimeoutUnit = 4_000_000;

    /// <summary>By how much the wire may lengthen <see cref="ReorderTimeout"/>.</summary>
    public static Duration MaxRounding => new(TimeoutUnit);

    public static Duration MaxReorderTimeout => new(TimeoutUnit * byte.MaxValue);

    public bool IsOrdered { get; init; }

    /// <summary>Whether the packet may be sent more than once.</summary>
    public bool IsCopied { get; init; }

    /// <summary>
    /// How far back the connection's previous packet on this tunnel is, which must have arrived or be lost. Zero says nothing.
    /// </summary>
    public byte StepOnTunnel { get; init; }

    /// <summary>
    /// How long after this packet earlier ones may still arrive. The wire rounds it up to 4 ms, and stops at 1020.
    /// </summary>
    public Duration ReorderTimeout { get; init; }

    /// <summary>A time as the wire has it, rounded up.</summary>
    public static byte InUnits(Duration time) =>
        (byte)Math.Clamp((time.Nanoseconds + TimeoutUnit - 1) / TimeoutUnit, 0, byte.MaxValue);

    public static Numbering Read(ReadOnlySpan<byte> body, out FrameType carried)
    {
        var connection = BinaryPrimitives.ReadUInt16BigEndian(body[1..]);
        carried = (FrameType)body[0];
        return new Numbering(connection % Connections, BinaryPrimitives.ReadUInt32BigEndian(body[3..]))
        {
            IsOrdered = (connection & OrderedFlag) != 0,
            IsCopied = (connection & CopiedFlag) != 0,
            StepOnTunnel = body[7],
            ReorderTimeout = new Duration(body[8] * TimeoutUnit),
        };
    }

    public void Write(ref WireWriter writer, FrameType carried)
    {
        writer.Byte((byte)carried);
        writer.UInt16((ushort)(Connection | (IsOrdered ? OrderedFlag : 0) | (IsCopied ? CopiedFlag : 0)));
        writer.UInt32(Number);
        writer.Byte(StepOnTunnel);
        writer.Byte(InUnits(ReorderTimeout));
    }
}
