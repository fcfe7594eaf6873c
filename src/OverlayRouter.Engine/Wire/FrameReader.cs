using System.Buffers.Binary;

namespace OverlayRouter.Engine.Wire;

/// <summary>Walks frames: a type, a 16-bit length and a body.</summary>
internal ref struct FrameReader(Span<byte> frames)
{
    public const int HeaderLength = 3;

    private Span<byte> _rest = frames;

    public FrameType Type { get; private set; }

    public Span<byte> Body { get; private set; }

    /// <summary>Once <see cref="Next"/> has returned false: whether it stopped at something that is no frame.</summary>
    public readonly bool Failed => !_rest.IsEmpty;

    public bool Next()
    {
        var end = _rest.Length < HeaderLength ? int.MaxValue : HeaderLength + BinaryPrimitives.ReadUInt16BigEndian(_rest[1..]);
        if (end > _rest.Length)
        {
            return false;
        }

        Type = (FrameType)_rest[0];
        Body = _rest[HeaderLength..end];
        _rest = _rest[end..];
        return true;
    }

    public bool Find(FrameType type)
    {
        while (Next())
        {
            if (Type == type)
            {
                return true;
            }
        }

        return false;
    }
}
