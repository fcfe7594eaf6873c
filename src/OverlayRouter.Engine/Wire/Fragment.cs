namespace OverlayRouter.Engine.Wire;

/// <summary>
/// The start of a Fragment frame. The pieces of a body are as equal as can be, and travel on one tunnel under consecutive
/// sequence numbers, which is all that ties them together.
/// </summary>
/// <param name="Carried">The type of the frame that was split.</param>
/// <param name="Length">The length of its body.</param>
/// <param name="Count">The number of pieces.</param>
/// <param name="Index">Which of them this is.</param>
internal readonly record struct Fragment(FrameType Carried, int Length, int Count, int Index)
{
    public const int HeadLength = 5;

    // No more than could have come whole, which is what the host is ready for.
    private const int MaxLength = DataHeader.MaxPacketLength - DataHeader.Overhead - FrameReader.HeaderLength;

    public bool IsLast => Index == Count - 1;

    public Fragment Next => this with { Index = Index + 1 };

    /// <summary>Where the piece belongs in the body.</summary>
    public Range Range => Math.Min(Length, Index * PieceLength)..Math.Min(Length, (Index + 1) * PieceLength);

    private int PieceLength => (Length + Count - 1) / Count;

    public static Fragment First(FrameType carried, int length, int room) => new(carried, length, (length + room - 1) / room, 0);

    /// <returns>Null unless what follows the head is exactly the piece that it describes.</returns>
    public static Fragment? Read(ReadOnlySpan<byte> body)
    {
        var reader = new WireReader(body);
        var fragment = new Fragment((FrameType)reader.Byte(), reader.UInt16(), reader.Byte(), reader.Byte());
        var isWellFormed = !reader.Failed
            && fragment.Length <= MaxLength
            && fragment.Index < fragment.Count
            && fragment.Range.GetOffsetAndLength(fragment.Length).Length == reader.Rest.Length;
        return isWellFormed ? fragment : null;
    }

    public void Write(ref WireWriter writer, scoped ReadOnlySpan<byte> piece)
    {
        writer.FrameHeader(FrameType.Fragment, HeadLength + piece.Length);
        writer.Byte((byte)Carried);
        writer.UInt16((ushort)Length);
        writer.Byte((byte)Count);
        writer.Byte((byte)Index);
        writer.Bytes(piece);
    }
}
