using System.Security.Cryptography;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Engine.Sessions;

/// <summary>
/// A cheap proof that a message's sender knows a public key. It is checked before any key exchange, so a scanner costs little
/// and learns nothing. It fills the last bytes of the message.
/// </summary>
internal sealed class HandshakeMac(PublicKey key)
{
    public const int Length = 16;

    private readonly byte[] _key = NSec.Cryptography.HashAlgorithm.Sha256.Hash([.. "OverlayRouter mac"u8, .. key.Bytes]);

    public void Sign(Span<byte> message)
    {
        Span<byte> mac = stackalloc byte[KeyText.KeyLength];
        Sodium.Hmac(mac, _key, message[..^Length]);
        mac[..Length].CopyTo(message[^Length..]);
    }

    public bool Verify(ReadOnlySpan<byte> message)
    {
        Span<byte> mac = stackalloc byte[KeyText.KeyLength];
        Sodium.Hmac(mac, _key, message[..^Length]);
        return CryptographicOperations.FixedTimeEquals(mac[..Length], message[^Length..]);
    }
}
