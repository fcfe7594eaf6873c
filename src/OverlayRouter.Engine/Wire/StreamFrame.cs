namespace OverlayRouter.Engine.Wire;

/// <summary>The start of a Stream frame. In each direction the opening, every byte and the end take one position each.</summary>
/// <param name="Kind">What it says.</param>
/// <param name="Id">Twice the stream's number, plus one if the frame's receiver opened it.</param>
/// <param name="Position">Where it belongs, or in an acknowledgement the first position that has not arrived.</param>
/// <param name="Length">How many bytes follow.</param>
internal readonly record struct StreamFrame(StreamFrameKind Kind, long Id, long Position, int Length = 0)
{
    public const int MaxHeadLength = 17;

    /// <summary>The position after its last.</summary>
    public long End => Position + (Kind == StreamFrameKind.Data ? Length : 1);

    public static StreamFrame? Read(ref WireReader reader)
    {
        var frame = new StreamFrame((StreamFrameKind)reader.Byte(), reader.VarInt(), reader.VarInt(), reader.Rest.Length);
        var isWellFormed = frame.Kind switch
        {
            StreamFrameKind.Open => frame.Position == 0,
            StreamFrameKind.Data or StreamFrameKind.End => frame.Position > 0,
            _ => true,
        };
        return isWellFormed && !reader.Failed ? frame : null;
    }

    public void WriteHead(ref WireWriter writer)
    {
        writer.Byte((byte)Kind);
        writer.VarInt(Id);
        writer.VarInt(Position);
    }
}

/// <summary>A frame of an unknown kind is skipped.</summary>
internal enum StreamFrameKind : byte
{
    /// <summary>From the end that opens the stream it carries the target. From the other it accepts.</summary>
    Open,

    Data,

    /// <summary>Its sender will write no more.</summary>
    End,

    /// <summary>It carries a varint: twice its serial number, plus one if the reader is behind and wants no new data.</summary>
    Ack,

    /// <summary>Its position is a <see cref="StreamError"/>.</summary>
    Reset,
}

/// <summary>Why a stream was cut short. In snake case these are labels, and their numbers are on the wire.</summary>
internal enum StreamError
{
    /// <summary>An application reset its connection.</summary>
    Reset,

    /// <summary>Nothing listens at the target.</summary>
    Refused,

    /// <summary>The target or the peer cannot be reached.</summary>
    Unreachable,

    /// <summary>The peer has no such service, or does not let this node use it or the source address.</summary>
    NotAllowed,

    /// <summary>A node has reached its limit of connections, of their memory or of descriptors.</summary>
    TooMany,

    /// <summary>A node no longer knows the stream, as after a restart.</summary>
    Forgotten,

    /// <summary>The peer's release has no streams.</summary>
    Unsupported,

    /// <summary>It was idle for longer than its forward or service allows.</summary>
    Idle,
}
