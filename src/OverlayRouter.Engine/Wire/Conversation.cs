using System.Buffers.Binary;
using OverlayRouter.Engine.Flows;

namespace OverlayRouter.Engine.Wire;

/// <summary>The start of a request or a reply: which service, and which of the forward's clients.</summary>
internal readonly record struct Conversation(ServiceId Service, uint Client)
{
    public const int Length = 8;

    public static Conversation Read(ReadOnlySpan<byte> body) =>
        new(new ServiceId(BinaryPrimitives.ReadUInt32BigEndian(body)), BinaryPrimitives.ReadUInt32BigEndian(body[4..]));

    public void Write(Span<byte> body)
    {
        BinaryPrimitives.WriteUInt32BigEndian(body, Service.Value);
        BinaryPrimitives.WriteUInt32BigEndian(body[4..], Client);
    }
}
