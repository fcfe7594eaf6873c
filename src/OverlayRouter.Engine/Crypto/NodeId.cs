using System.Buffers.Binary;
using NSec.Cryptography;

namespace OverlayRouter.Engine.Crypto;

/// <summary>A short name for a node, which every other derives from its public key.</summary>
internal readonly record struct NodeId(ulong Value)
{
    public static NodeId Of(PublicKey key) => new(BinaryPrimitives.ReadUInt64BigEndian(HashAlgorithm.Sha256.Hash(key.Bytes)));
}
