namespace OverlayRouter.Engine.Crypto;

/// <summary>An optional symmetric secret that both ends mix into every handshake.</summary>
internal sealed class PresharedKey(ReadOnlySpan<byte> bytes)
{
    private readonly byte[] _bytes = bytes.ToArray();

    public static PresharedKey None { get; } = new(new byte[KeyText.KeyLength]);

    public ReadOnlySpan<byte> Bytes => _bytes;

    public static PresharedKey? TryParse(string text) => KeyText.Decode(text) is { } bytes ? new PresharedKey(bytes) : null;

    public override string ToString() => "(pre-shared key)";
}
