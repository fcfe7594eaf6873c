using System.Text;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Engine.Wire;

/// <summary>The dialling end's description of the tunnel that this frame travels on.</summary>
internal readonly record struct TunnelFrame(string Name, TunnelTraits Traits)
{
    private const byte MeteredFlag = 1;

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
        return !reader.Failed && traits.Weight > 0 && Names.IsValid(name) ? new TunnelFrame(name, traits) : null;
    }

    public void Write(ref WireWriter writer)
    {
        var start = writer.BeginFrame(FrameType.Tunnel);
        writer.Byte(Traits.IsMetered ? MeteredFlag : default);
        writer.Byte((byte)Traits.Rank);
        writer.UInt16((ushort)Traits.Weight);
        var nameLength = Encoding.UTF8.GetByteCount(Name);
        writer.Byte((byte)nameLength);
        Encoding.UTF8.GetBytes(Name, writer.Take(nameLength));
        writer.EndFrame(start);
    }
}
