using System.Buffers.Binary;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Engine.Handshake;

/// <summary>Proof that a sender can receive at its address. It takes no state to issue or to check.</summary>
internal sealed class Cookies
{
    private static readonly Duration Epoch = Duration.FromSeconds(60);

    private readonly byte[] _secret = new byte[KeyText.KeyLength];

    public Cookies(IEntropy entropy) => entropy.Fill(_secret);

    public UInt128 Issue(Instant now, in Route route)
    {
        Span<byte> subject = stackalloc byte[16 + sizeof(ushort) + sizeof(long)];
        BinaryPrimitives.WriteUInt128BigEndian(subject, route.Remote.Bits);
        BinaryPrimitives.WriteUInt16BigEndian(subject[16..], route.Port);
        BinaryPrimitives.WriteInt64BigEndian(subject[18..], now.Nanoseconds / Epoch.Nanoseconds);
        Span<byte> mac = stackalloc byte[KeyText.KeyLength];
        Sodium.Hmac(mac, _secret, subject);
        return BinaryPrimitives.ReadUInt128BigEndian(mac);
    }

    public bool IsValid(Instant now, in Route route, UInt128 cookie) =>
        cookie != 0 && (cookie == Issue(now, route) || cookie == Issue(now - Epoch, route));
}
