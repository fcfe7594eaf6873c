using System.Buffers.Binary;
using System.Text;
using NSec.Cryptography;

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

/// <summary>A service's name on the wire. Both ends derive it, so a forward's first datagram needs no set-up.</summary>
internal readonly record struct ServiceId(uint Value)
{
    public static ServiceId Of(string name) =>
        new(BinaryPrimitives.ReadUInt32BigEndian(HashAlgorithm.Sha256.Hash(Encoding.UTF8.GetBytes(name))));
}
