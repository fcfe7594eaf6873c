namespace OverlayRouter.Engine.Snapshots;

/// <summary>The connections that <c>tcp: split</c> applies to, between this node and one peer.</summary>
/// <param name="Open">Those that are split now, whichever side began them.</param>
/// <param name="Split">Those that began on this side and were split.</param>
/// <param name="Fallbacks">Those that began on this side and went as packets, for each <see cref="SplitFallback"/>.</param>
internal sealed record SplitSnapshot(int Open, long Split, IReadOnlyList<long> Fallbacks);

/// <summary>Why a connection was not split.</summary>
internal enum SplitFallback
{
    /// <summary>The peer is not connected, or its release has no streams.</summary>
    Peer,

    /// <summary>One of the two nodes is at a limit.</summary>
    Limit,

    /// <summary>The SYN has what only the true server could answer.</summary>
    Syn,

    /// <summary>Routes or a firewall keep a node's own socket from its device, or the peer does not allow the source.</summary>
    Host,

    /// <summary>The server did not answer, or ICMP said that it cannot be reached.</summary>
    Unanswered,
}
