using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.DataPlane.Split;

/// <summary>The running figures of one peer's <see cref="SplitSnapshot"/>.</summary>
internal sealed class SplitCounts
{
    private readonly long[] _fallbacks = new long[Enum.GetValues<SplitFallback>().Length];

    public int Open { get; set; }

    public long Split { get; set; }

    public void Count(SplitFallback cause) => _fallbacks[(int)cause]++;

    public SplitSnapshot Snapshot() => new(Open, Split, [.. _fallbacks]);
}
