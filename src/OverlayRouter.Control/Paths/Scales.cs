namespace OverlayRouter.Control.Paths;

/// <summary>The sizes and times below which nothing can be told of a path, whichever estimate is asked.</summary>
internal static class Scales
{
    public const int FullPacketBytes = 1500;

    /// <summary>More than a pair of full packets, and less than any burst.</summary>
    public const int FewPacketsBytes = 4 * FullPacketBytes;

    /// <summary>How far the hosts' timers may be out, as in RFC 9002.</summary>
    public static Duration Granularity { get; } = Duration.FromMilliseconds(1);

    /// <summary>How late a busy host may send or read a packet.</summary>
    public static Duration HostDelay => Granularity * 2;

    /// <summary>An older sample says little of the present, and the clocks have drifted since.</summary>
    public static Duration SampleLifetime { get; } = Duration.FromSeconds(1);

    /// <summary>The longest that a packet is thought to be held on a path that works.</summary>
    public static Duration MaxHold { get; } = Duration.FromMilliseconds(250);
}
