namespace OverlayRouter.Lab.Underlay;

/// <summary>Why a link did not deliver a packet.</summary>
internal enum LinkDrop
{
    BufferFull,
    RandomLoss,
    BurstLoss,
    Blackout,
    LoadLoss,
    Policed,
    PortLimit,
}

/// <summary>What one direction of a link did with the packets given to it. Foreign traffic is not counted.</summary>
internal sealed class LinkCounters
{
    private readonly long[] _drops = new long[Enum.GetValues<LinkDrop>().Length];
    private double _delaySeconds;

    public long CarriedPackets { get; private set; }

    /// <summary>Including IP and UDP headers.</summary>
    public long CarriedBytes { get; private set; }

    /// <summary>From entering the queue to reaching the far end.</summary>
    public Duration? MeanDelay => CarriedPackets == 0 ? null : Duration.FromSeconds(_delaySeconds / CarriedPackets);

    public long Dropped(LinkDrop reason) => _drops[(int)reason];

    public void CountDrop(LinkDrop reason) => _drops[(int)reason]++;

    public void CountCarried(int bytes, Duration delay)
    {
        _delaySeconds += delay.Seconds;
        CarriedPackets++;
        CarriedBytes += bytes;
    }
}
