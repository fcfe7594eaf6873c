namespace OverlayRouter.Engine.Crypto;

/// <summary>An X25519 private key. Only <see cref="Reveal"/> gives its text.</summary>
internal sealed class PrivateKey
{
    private readonly byte[] _bytes;

    public PrivateKey(ReadOnlySpan<byte> bytes)
    {
        _bytes = bytes.ToArray();
        var publicBytes = new byte[PublicKey.Length];
        Sodium.DerivePublicKey(publicBytes, _bytes);
        PublicKey = new PublicKey(publicBytes);
    }

    public PublicKey PublicKey { get; }

    public static PrivateKey Generate(IEntropy entropy)
    {
        Span<byte> bytes = stackalloc byte[KeyText.KeyLength];
        entropy.Fill(bytes);

        // Clamped as RFC 7748 says, which is also how `wg genkey` prints a key.
        bytes[0] &= 248;
        bytes[31] = (byte)((bytes[31] & 127) | 64);
        return new PrivateKey(bytes);
    }

    public static PrivateKey? TryParse(string text) => KeyText.Decode(text) is { } bytes ? new PrivateKey(bytes) : null;

    /// <summary>Diffie-Hellman. Fails for a key of low order, whose secret anyone could guess.</summary>
    public bool TryAgree(PublicKey other, Span<byte> secret) => Sodium.TryMultiply(secret, _bytes, other.Bytes);

    public string Reveal() => Convert.ToBase64String(_bytes);

    public override string ToString() => "(private key)";
}
