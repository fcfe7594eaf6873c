using System.Buffers.Binary;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Sessions;

/// <summary>
/// The envelope of an initiation, a response or a retry: type, version, suite, a zero byte, the initiator's session index,
/// a cookie, the body and a <see cref="HandshakeMac"/>.
/// </summary>
internal readonly ref struct HandshakeMessage
{
    private const byte CurrentVersion = 1;

    /// <summary>Room for later versions to say more, within any path's MTU.</summary>
    private const int MaxLength = 1024;
    private const int HeaderLength = 8;
    private const int BodyStart = HeaderLength + 16;

    private readonly ReadOnlySpan<byte> _bytes;

    public HandshakeMessage(ReadOnlySpan<byte> bytes) => _bytes = bytes;

    public bool IsWellFormed => _bytes.Length is >= BodyStart + HandshakeMac.Length and <= MaxLength;

    public ReadOnlySpan<byte> Bytes => _bytes;

    public CipherSuite Suite => (CipherSuite)_bytes[2];

    public uint InitiatorIndex => BinaryPrimitives.ReadUInt32BigEndian(_bytes[4..]);

    public UInt128 Cookie => BinaryPrimitives.ReadUInt128BigEndian(_bytes[HeaderLength..]);

    public ReadOnlySpan<byte> Body => _bytes[BodyStart..^HandshakeMac.Length];

    /// <summary>Binds what an initiation says in the clear into its key exchange.</summary>
    public static byte[] Prologue(ReadOnlySpan<byte> initiation) => [.. "OverlayRouter"u8, .. initiation[..HeaderLength]];

    /// <summary>That of an initiation which is yet to be written.</summary>
    public static byte[] Prologue(CipherSuite suite, uint initiatorIndex) =>
        Prologue(Header(PacketType.Initiation, suite, initiatorIndex));

    public static byte[] Write(
        PacketType type, CipherSuite suite, uint initiatorIndex, UInt128 cookie, ReadOnlySpan<byte> body, HandshakeMac mac)
    {
        var message = new byte[BodyStart + body.Length + HandshakeMac.Length];
        Header(type, suite, initiatorIndex).CopyTo(message, 0);
        BinaryPrimitives.WriteUInt128BigEndian(message.AsSpan(HeaderLength), cookie);
        body.CopyTo(message.AsSpan(BodyStart));
        mac.Sign(message);
        return message;
    }

    /// <summary>The cheap checks, which come first for a message of any type.</summary>
    public DropReason? Check(HandshakeMac mac) =>
        !mac.Verify(_bytes) ? DropReason.Unauthenticated : _bytes[1] != CurrentVersion ? DropReason.UnsupportedVersion : null;

    private static byte[] Header(PacketType type, CipherSuite suite, uint initiatorIndex)
    {
        byte[] header = [(byte)type, CurrentVersion, (byte)suite, 0, 0, 0, 0, 0];
        BinaryPrimitives.WriteUInt32BigEndian(header.AsSpan(4), initiatorIndex);
        return header;
    }
}
