namespace OverlayRouter.Engine.Snapshots;

/// <summary>What became of the packets of a flow with a deadline, as far as the sender has heard.</summary>
/// <param name="OnTime">Packets of which a copy arrived by the deadline.</param>
/// <param name="Late">The others: too slow, lost, or dropped in this node.</param>
/// <param name="Rescued">Those on time of which a later copy was the first to be reported.</param>
/// <param name="ExtraBytes">The users' bytes in all later copies.</param>
internal readonly record struct DeadlineTotals(long OnTime, long Late, long Rescued, long ExtraBytes);
