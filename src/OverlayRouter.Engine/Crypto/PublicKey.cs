namespace OverlayRouter.Engine.Crypto;

/// <summary>An X25519 public key: a node's identity.</summary>
internal sealed class PublicKey(ReadOnlySpan<byte> bytes) : IEquatable<PublicKey>
{
    public const int Length = KeyText.KeyLength;

    private readonly byte[] _bytes = bytes.ToArray();

    public ReadOnlySpan<byte> Bytes => _bytes;

    public static PublicKey? TryParse(string text) => KeyText.Decode(text) is { } bytes ? new PublicKey(bytes) : null;

    public bool Equals(PublicKey? other) => other is not null && Bytes.SequenceEqual(other.Bytes);

    public override bool Equals(object? obj) => Equals(obj as PublicKey);

    public override int GetHashCode() => BitConverter.ToInt32(_bytes);

    public override string ToString() => Convert.ToBase64String(_bytes);
}
