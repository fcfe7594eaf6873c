namespace OverlayRouter.Lab.Traffic;

/// <summary>The one-way delays of those among <see cref="Sent"/> datagrams that arrived. A figure is null if none did.</summary>
internal sealed class DelaySample(int sent, IEnumerable<Duration> delays)
{
    private readonly Duration[] _sorted = [.. delays.Order()];

    public int Sent => sent;

    public int Lost => sent - _sorted.Length;

    /// <summary>As a fraction of what was sent.</summary>
    public double Loss => sent == 0 ? 0 : (double)Lost / sent;

    public Duration? Mean => _sorted.Length == 0 ? null : Duration.FromSeconds(_sorted.Average(delay => delay.Seconds));

    /// <summary>A frame is the packets due at one instant. It takes as long as the slowest, and is lost with any.</summary>
    public static DelaySample OfFrames(IEnumerable<(Instant Due, Duration? Delay)> packets)
    {
        var frames = packets.ToLookup(packet => packet.Due, packet => packet.Delay);
        return new(frames.Count, frames.Where(frame => !frame.Contains(null)).Select(frame => frame.Max()!.Value));
    }

    /// <summary>The least delay that <paramref name="percent"/> in a hundred of the arrivals do not exceed.</summary>
    public Duration? Percentile(double percent) =>
        _sorted.Length == 0 ? null : _sorted[Math.Max(0, (int)Math.Ceiling(percent * _sorted.Length / 100) - 1)];

    /// <summary>The delay of the arrival with <paramref name="rank"/> quicker ones.</summary>
    public Duration Ranked(int rank) => _sorted[rank];

    public int LaterThan(Duration deadline) => _sorted.Count(delay => delay > deadline);

    public int LostOrLaterThan(Duration deadline) => Lost + LaterThan(deadline);
}
