using System.Buffers.Binary;
using System.Text;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Engine.Wire;

/// <summary>The dialling end's description of the tunnel that this frame travels on.</summary>
internal readonly record struct TunnelFrame(string Name, TunnelTraits Traits)
{
    private const byte MeteredFlag = 1;

    // Only a tunnel over WebSocket has it, so it never reaches a release that has none.
    private const byte PreferredFlag = 2;

    public static TunnelFrame? Find(Span<byte> frames)
    {
        var frame = new FrameReader(frames);
        if (!frame.Find(FrameType.Tunnel))
        {
            return null;
        }

        var reader = new WireReader(frame.Body);
        var flags = reader.Byte();
        var traits = new TunnelTraits(Rank: reader.Byte(), Weight: reader.UInt16(), IsMetered: (flags & MeteredFlag) != 0);
        var name = Encoding.UTF8.GetString(reader.Bytes(reader.Byte()));
        if ((flags & PreferredFlag) != 0)
        {
            traits = traits with { Preferred = new UInt128(upper: reader.UInt64(), lower: reader.UInt64()) };
        }

        return !reader.Failed && traits.Weight > 0 && Names.IsValid(name) ? new TunnelFrame(name, traits) : null;
    }

    public void Write(ref WireWriter writer)
    {
        var start = writer.BeginFrame(FrameType.Tunnel);
        writer.Byte((byte)((Traits.IsMetered ? MeteredFlag : 0) | (Traits.Preferred != 0 ? PreferredFlag : 0)));
        writer.Byte((byte)Traits.Rank);
        writer.UInt16((ushort)Traits.Weight);
        var nameLength = Encoding.UTF8.GetByteCount(Name);
        writer.Byte((byte)nameLength);
        Encoding.UTF8.GetBytes(Name, writer.Take(nameLength));
        if (Traits.Preferred != 0)
        {
            BinaryPrimitives.WriteUInt128BigEndian(writer.Take(2 * sizeof(ulong)), Traits.Preferred);
        }

        writer.EndFrame(start);
    }
}
