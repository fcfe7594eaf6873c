using OverlayRouter.Control.Paths;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Packets;

/// <summary>Scratch memory that all of a router's peers use in turn.</summary>
internal sealed class Workspace
{
    /// <summary>For reading or writing one report.</summary>
    public ArrivalRun[] Runs { get; } = new ArrivalRun[ReportPart.MaxRuns];

    /// <summary>For one choice of a tunnel, by tunnel id.</summary>
    public long[] BytesAhead { get; } = new long[byte.MaxValue + 1];

    /// <summary>A relayed packet that is split can need this and both bodies at once.</summary>
    public byte[] RelayedDatagram => field ??= new byte[ushort.MaxValue];

    /// <summary>The body of a Repair frame on its way out.</summary>
    public byte[] Repair => field ??= new byte[ushort.MaxValue];

    /// <summary>A restored packet on its way in, which delivery may change.</summary>
    public byte[] Restored => field ??= new byte[ushort.MaxValue];

    /// <summary>The bytes of a Stream frame on its way out, where they lie in more than one block.</summary>
    public byte[] Segment => field ??= new byte[ushort.MaxValue];

    private byte[] RelayedBody => field ??= new byte[ushort.MaxValue];

    private byte[] DirectBody => field ??= new byte[ushort.MaxValue];

    public byte[] BodyFor(bool isRelayed) => isRelayed ? RelayedBody : DirectBody;
}
