using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Lab.Simulation;

/// <summary>Repeatable, and so of no use for real keys.</summary>
internal sealed class SeededEntropy(int seed) : IEntropy
{
    private readonly Random _random = new(seed);

    public void Fill(Span<byte> bytes) => _random.NextBytes(bytes);
}
