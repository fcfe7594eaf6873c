namespace OverlayRouter.Engine;

internal sealed class DropCounters
{
    private static readonly DropReason[] Reasons = Enum.GetValues<DropReason>();

    private readonly long[] _counts = new long[Reasons.Length];

    public long this[DropReason reason] => _counts[(int)reason];

    public void Add(DropReason reason, long packets = 1) => _counts[(int)reason] += packets;

    public Dictionary<DropReason, long> Snapshot() => Reasons.ToDictionary(reason => reason, reason => this[reason]);
}
