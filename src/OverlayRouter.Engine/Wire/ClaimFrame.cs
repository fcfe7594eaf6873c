using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Engine.Wire;

/// <summary>A source's claim for one flow. Fixed-point numbers leave no room for an infinity or a NaN.</summary>
internal readonly record struct ClaimFrame(FlowId Flow, BudgetClaim Claim)
{
    public const int Length = FrameReader.HeaderLength + 10;
    public const double LeastBudget = 1.0 / 1024;

    private const double PriceUnit = 1.0 / 256;

    public static ClaimFrame? Read(WireReader reader)
    {
        var frame = new ClaimFrame(new(reader.UInt32()), new(reader.UInt32() * LeastBudget, reader.UInt16() * PriceUnit));
        return reader.Failed || frame.Claim.Budget == 0 ? null : frame;
    }

    public void Write(ref WireWriter writer)
    {
        writer.FrameHeader(FrameType.Claim, Length - FrameReader.HeaderLength);
        writer.UInt32(Flow.Value);
        writer.UInt32(uint.CreateSaturating(Claim.Budget / LeastBudget));
        writer.UInt16(ushort.CreateSaturating(Claim.Price / PriceUnit));
    }
}

/// <summary>A flow's name on the wire, derived as a service's is.</summary>
internal readonly record struct FlowId(uint Value)
{
    public static FlowId Of(string name) => new(ServiceId.Of(name).Value);
}
