namespace OverlayRouter.Control.Paths;

/// <summary>
/// Tells in hindsight whether a packet met a queue of our own. It errs towards yes: a floor that took in our own queue would
/// hide it from the prices for good.
/// </summary>
internal struct OwnBacklog
{
    // Room for an estimate of capacity that is too high.
    private const double Margin = 1.05;

    private Duration _backlog;
    private Duration _idle;

    /// <param name="gap">The time between sending the previous arrival and this one.</param>
    /// <param name="work">The transmission time of what was sent in that time.</param>
    /// <param name="excess">How far this packet's delay is above the floor.</param>
    /// <param name="jitter">How much of that may be noise.</param>
    public bool WasAlone(Duration gap, Duration work, Duration excess, Duration jitter)
    {
        var backlog = _backlog + (work * Margin) - gap;
        var most = Duration.Max(Duration.Zero, excess + jitter);
        _backlog = Duration.Min(Duration.Max(Duration.Zero, backlog), most);

        // Had the excess been our own queue after all, this much idleness would have drained it.
        _idle = backlog > most || excess <= jitter ? Duration.Zero : _idle + Duration.Max(Duration.Zero, -backlog);
        return backlog <= Duration.Zero && _idle >= excess - jitter;
    }
}
