using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Budgets;

/// <summary>What a source keeps for one flow whose budget is shared.</summary>
internal sealed class SharedFlow(FlowId id)
{
    // From one claim to the next, which makes the counts as slow as the flow's rate.
    private const double Fading = 0.75;

    private double _packets;
    private double _ownPackets;

    public FlowId Id => id;

    public Instant AllowedUntil { get; set; } = Instant.LongAgo;

    public void Count(bool isOwn) => (_packets, _ownPackets) = (_packets + 1, _ownPackets + (isOwn ? 1 : 0));

    /// <summary>The part of its recent packets to claim for. A relayed one has been claimed for by its source.</summary>
    public double TakeOwnPart()
    {
        (_packets, _ownPackets) = (_packets * Fading, _ownPackets * Fading);
        return _packets > 0 ? _ownPackets / _packets : 0;
    }
}
