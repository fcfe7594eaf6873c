namespace OverlayRouter.Control.Estimation;

/// <summary>Packets with consecutive sequence numbers that arrived together, at a time on the receiver's clock.</summary>
internal readonly record struct ArrivalRun(long First, int Count, Instant At)
{
    public long End => First + Count;
}
