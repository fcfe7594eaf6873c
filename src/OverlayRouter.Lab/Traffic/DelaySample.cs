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

    /// <summary>The least delay that <paramref name="percent"/> in a hundred of the arrivals do not exceed.</summary>
    public Duration? Percentile(double percent) =>
        _sorted.Length == 0 ? null : _sorted[Math.Max(0, (int)Math.Ceiling(percent * _sorted.Length / 100) - 1)];

    /// <summary>The delay of the arrival with <paramref name="rank"/> quicker ones.</summary>
    public Duration Ranked(int rank) => _sorted[rank];

    public int LaterThan(Duration deadline) => _sorted.Count(delay => delay > deadline);
}
