namespace OverlayRouter.Engine.Tunnels;

/// <summary>
/// A dialled tunnel's try of a fresh source port. Traffic stays on the old port until the peer has answered on the new one.
/// </summary>
/// <param name="open">Has the host open the port, and keep it for <see cref="TunnelSet.Grace"/>. Null if it cannot.</param>
internal sealed class PortTrial(Func<Endpoint?> open)
{
    private const int Probes = 8;

    private static readonly Duration ProbeSpacing = Duration.FromMilliseconds(250);
    private static readonly Duration FirstPause = Duration.FromSeconds(30);
    private static readonly Duration LongestPause = FirstPause * 64;

    private Instant _startedAt = Instant.LongAgo;
    private Duration _pause;
    private int _probes;

    public Endpoint? Candidate { get; private set; }

    public Instant DueAt { get; private set; } = Instant.Never;

    /// <summary>The pause grows whether or not a port helps, since a link that recovers by itself looks the same.</summary>
    public void StartIfAllowed(Instant now)
    {
        if (now - _startedAt >= _pause)
        {
            _pause = now - _startedAt > LongestPause * 2 ? FirstPause : Duration.Min(_pause * 4, LongestPause);
            (_startedAt, _probes, Candidate) = (now, 0, open());
            DueAt = Candidate.HasValue ? now : Instant.Never;
        }
    }

    /// <returns>Where to send a probe, if one is due.</returns>
    public Endpoint? TakeProbe(Instant now)
    {
        if (now < DueAt)
        {
            return null;
        }

        DueAt = now + ProbeSpacing;
        if (++_probes > Probes || now - _startedAt >= TunnelSet.Grace - ProbeSpacing)
        {
            End();
        }

        return Candidate;
    }

    public void End() => (Candidate, DueAt) = (null, Instant.Never);
}
