using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Emulation;

/// <summary>What became of the datagrams that an emulator was given.</summary>
internal sealed record EmulatorReport(IReadOnlyList<EmulatorReport.Row> Links, IReadOnlyDictionary<RelayDrop, long> RelayDrops)
{
    internal sealed record Row(
        string Link,
        Direction Direction,
        long CarriedPackets,
        long CarriedBytes,
        double? MeanDelaySeconds,
        IReadOnlyDictionary<LinkDrop, long> Drops)
    {
        public static Row From(string link, Direction direction, LinkCounters counters) => new(
            link,
            direction,
            counters.CarriedPackets,
            counters.CarriedBytes,
            counters.MeanDelay?.Seconds,
            Enum.GetValues<LinkDrop>().ToDictionary(reason => reason, counters.Dropped));
    }
}

/// <summary>Why the emulator itself, and not a link that it emulates, lost a datagram.</summary>
internal enum RelayDrop
{
    TooManyClients,
    NoSocket,
    MemoryLimit,
    Oversized,
    ReceiveOverflow,
    SendFailed,

    /// <summary>The target's host answered that nothing listens there.</summary>
    TargetUnreachable,
}
