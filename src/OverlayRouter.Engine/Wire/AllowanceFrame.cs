namespace OverlayRouter.Engine.Wire;

/// <summary>The answer to a <see cref="ClaimFrame"/>: the multiple of its own target that the source is to hold.</summary>
internal readonly record struct AllowanceFrame(FlowId Flow, double Allowance)
{
    public const int Length = FrameReader.HeaderLength + 6;

    private const double Unit = 1.0 / 4096;

    public static AllowanceFrame? Read(WireReader reader)
    {
        var frame = new AllowanceFrame(new FlowId(reader.UInt32()), reader.UInt16() * Unit);
        return reader.Failed ? null : frame;
    }

    public void Write(ref WireWriter writer)
    {
        writer.FrameHeader(FrameType.Allowance, Length - FrameReader.HeaderLength);
        writer.UInt32(Flow.Value);
        writer.UInt16(ushort.CreateSaturating(Math.Round(Allowance / Unit)));
    }
}
