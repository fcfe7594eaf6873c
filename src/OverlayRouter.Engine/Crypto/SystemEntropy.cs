namespace OverlayRouter.Engine.Crypto;

internal sealed class SystemEntropy : IEntropy
{
    public static SystemEntropy Instance { get; } = new();

    public void Fill(Span<byte> bytes) => Sodium.FillRandom(bytes);
}
