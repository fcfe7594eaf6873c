using System.Buffers.Binary;
using System.Text;
using NSec.Cryptography;

namespace OverlayRouter.Engine.Flows;

/// <summary>A service's name on the wire. Both ends derive it, so a forward's first datagram needs no set-up.</summary>
internal readonly record struct ServiceId(uint Value)
{
    public static ServiceId Of(string name) =>
        new(BinaryPrimitives.ReadUInt32BigEndian(HashAlgorithm.Sha256.Hash(Encoding.UTF8.GetBytes(name))));
}
