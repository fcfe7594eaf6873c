using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.Node.Status;

/// <summary>A <see cref="SplitSnapshot"/> in the status document. It lists only the reasons that have occurred.</summary>
internal sealed record SplitStatus(int OpenConnections, long Connections, IReadOnlyDictionary<string, long> Fallbacks)
{
    public static SplitStatus? Of(SplitSnapshot? split) => split is null ? null : new(
        split.Open,
        split.Split,
        split.Fallbacks.Index()
            .Where(each => each.Item > 0)
            .ToDictionary(each => NodeStatus.Label((SplitFallback)each.Index), each => each.Item));
}
