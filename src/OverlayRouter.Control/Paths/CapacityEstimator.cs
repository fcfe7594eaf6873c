namespace OverlayRouter.Control.Paths;

/// <summary>
/// The bottleneck's rate, from the arrival spacing of packets that queued there. It divides sums instead of averaging rates,
/// because radios and batched reads deliver many packets at one instant.
/// </summary>
internal sealed class CapacityEstimator
{
    // The sums remember about 40 full packets: more if those take under 10 ms, and as few as four if they take over 100 ms.
    private const double MemoryBytes = 60_000;
    private const double MinMemoryNanoseconds = 10e6;
    private const double MaxMemoryNanoseconds = 100e6;
    private const double UsualMemoryBytes = 100 * MemoryBytes;

    // Until it is measured a tunnel is taken to be fast, since only using it can show that it is not.
    private const double PriorBytes = 1500;
    private const double PriorNanosecondsPerByte = 80;

    // At any less a full packet takes over 10 ms, which alone may keep all traffic off the tunnel.
    private const double HopefulBytesPerNanosecond = 1500 / 10e6;

    private double _bytes = PriorBytes;
    private double _nanoseconds = PriorBytes * PriorNanosecondsPerByte;
    private double _nanosecondsPerByte = PriorNanosecondsPerByte;
    private double _freshBytes;
    private double _usualBytes;
    private double _usualBytesPerNanosecond;
    private Instant _sampledAt = Instant.LongAgo;
    private Instant _updatedAt;

    public DataRate Rate { get; private set; } = new(1e9 / PriorNanosecondsPerByte);

    /// <summary>The most bytes a second that it has been in the last minute or so.</summary>
    public double Peak { get; private set; }

    public bool IsMeasured => _usualBytes >= 3 * PriorBytes;

    public bool IsStale => _updatedAt - _sampledAt > Scales.SampleLifetime;

    public Duration TimeToSend(long bytes) => new((long)(bytes * _nanosecondsPerByte));

    public void Add(long bytes, Duration took)
    {
        _freshBytes += bytes;
        _bytes += bytes;
        _nanoseconds += took.Nanoseconds;
    }

    /// <summary>Puts the samples added since the last call into effect.</summary>
    public void Update(Instant now)
    {
        var bytesPerNanosecond = _bytes / _nanoseconds;
        if (_freshBytes > 0)
        {
            _usualBytes = Math.Min(_usualBytes + _freshBytes, UsualMemoryBytes);
            _usualBytesPerNanosecond += (bytesPerNanosecond - _usualBytesPerNanosecond) * Math.Min(1, _freshBytes / _usualBytes);
            (_freshBytes, _sampledAt) = (0, now);
        }
        else if (now - _sampledAt > Scales.SampleLifetime)
        {
            // A tunnel that was left for being slow gives no samples, so the estimate must grow back until it is tried again.
            var room = Math.Max(_usualBytesPerNanosecond, HopefulBytesPerNanosecond) / bytesPerNanosecond;
            _nanoseconds /= Math.Clamp(room, 1, 1 + Math.Min(1, (now - _updatedAt) / Scales.SampleLifetime));
        }

        Peak = IsMeasured ? Math.Max(Peak * Math.Exp(-(now - _updatedAt).Seconds / 60), 1e9 * _bytes / _nanoseconds) : 0;
        _updatedAt = now;
        _nanosecondsPerByte = _nanoseconds / _bytes;
        Rate = new DataRate(1e9 / _nanosecondsPerByte);
        Forget();
    }

    private void Forget()
    {
        var surplus = Math.Max(
            Math.Min(_bytes / MemoryBytes, _nanoseconds / MinMemoryNanoseconds),
            Math.Min(_bytes / Scales.FewPacketsBytes, _nanoseconds / MaxMemoryNanoseconds));
        _bytes /= Math.Max(1, surplus);
        _nanoseconds /= Math.Max(1, surplus);
    }
}
