namespace OverlayRouter.Engine.Snapshots;

/// <summary>The sending direction of one tunnel. An estimate is null until it has been measured.</summary>
internal sealed record TunnelSnapshot
{
    public required string Name { get; init; }

    public required bool IsUp { get; init; }

    public required int InFlight { get; init; }

    /// <summary>Packets that wait in the node for the tunnel.</summary>
    public int Queued { get; init; }

    /// <summary>One way.</summary>
    public required Duration? Delay { get; init; }

    public required Duration? RoundTrip { get; init; }

    public required DataRate? Capacity { get; init; }

    /// <summary>Users' packets; probes and reports are overhead.</summary>
    public required long SentPackets { get; init; }

    public required long SentBytes { get; init; }

    public required long LostPackets { get; init; }

    public required long OverheadBytes { get; init; }
}
