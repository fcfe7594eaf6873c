using System.Buffers.Binary;

namespace OverlayRouter.Engine.Crypto;

/// <summary>The engine's only source of chance, so that a simulation can be seeded.</summary>
internal interface IEntropy
{
    void Fill(Span<byte> bytes);

    ulong NextUInt64()
    {
        Span<byte> bytes = stackalloc byte[sizeof(ulong)];
        Fill(bytes);
        return BinaryPrimitives.ReadUInt64BigEndian(bytes);
    }
}

internal sealed class SystemEntropy : IEntropy
{
    public static SystemEntropy Instance { get; } = new();

    public void Fill(Span<byte> bytes) => Sodium.FillRandom(bytes);
}
