using OverlayRouter.Configuration;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>A configuration, and which worker serves each of its peers, by name.</summary>
internal sealed record Assignment(NodeConfiguration Configuration, IReadOnlyDictionary<string, int> Workers)
{
    /// <summary>A forward is read by the worker of the peer that it leads to.</summary>
    public IReadOnlyList<ForwardConfiguration> ForwardsOf(int worker) =>
        [.. Configuration.Forwards.Where(forward => Workers[forward.Peer] == worker)];
}
