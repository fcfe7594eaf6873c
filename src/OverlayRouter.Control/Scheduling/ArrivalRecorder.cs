using OverlayRouter.Control.Paths;

namespace OverlayRouter.Control.Scheduling;

/// <summary>The receiving end of a <see cref="TunnelScheduler"/>. It has no clock, and serves one thread.</summary>
public sealed class ArrivalRecorder
{
    private const int RememberedPackets = 4096;

    private readonly SortedList<int, (ArrivalLog Log, long[] Seen)> _tunnels = [];
    private Instant _now;
    private Instant _reportedAt = Instant.LongAgo;

    /// <summary>Call this for every packet and probe that arrives, and then <see cref="TakeReport"/>.</summary>
    /// <returns>False for a copy of an earlier packet, one too old to tell, or a stamp that no scheduler gives.</returns>
    public bool Record(TimeSpan now, PacketStamp stamp)
    {
        ClockReadings.Advance(ref _now, now);
        if (stamp is not { Tunnel: >= 0 and < TunnelScheduler.MaxTunnels, Sequence: >= 0 and < long.MaxValue })
        {
            return false;
        }

        if (!_tunnels.TryGetValue(stamp.Tunnel, out var tunnel))
        {
            _tunnels[stamp.Tunnel] = tunnel = (new ArrivalLog(), new long[RememberedPackets]);
        }

        // A copy would take the count of arrivals past what was sent, and no report would be believed.
        ref var leastUnseen = ref tunnel.Seen[stamp.Sequence % RememberedPackets];
        if (stamp.Sequence < leastUnseen)
        {
            return false;
        }

        leastUnseen = stamp.Sequence + 1;
        tunnel.Log.Add(_now, stamp.Sequence);
        return true;
    }

    /// <summary>Call this every millisecond or two. Send what it gives by the quickest way back; a few may be lost.</summary>
    /// <returns>Null while none is due. One is due about every 10 ms while packets arrive.</returns>
    public ArrivalReport? TakeReport(TimeSpan now)
    {
        var isTime = ClockReadings.Advance(ref _now, now) - _reportedAt >= FeedbackHorizon.ReportInterval;
        if (!_tunnels.Values.Any(tunnel => tunnel.Log.IsFilling || (isTime && tunnel.Log.UnreportedRuns > 0)))
        {
            return null;
        }

        _reportedAt = _now;
        var parts = _tunnels.Select(tunnel => Tell(tunnel.Key, tunnel.Value.Log));
        return new ArrivalReport(now, [.. parts.Where(part => part.Latest.Count > 0)]);
    }

    private TunnelArrivals Tell(int tunnel, ArrivalLog log)
    {
        var runs = log.Pending(_now, ArrivalLog.Capacity / _tunnels.Count, stackalloc ArrivalRun[ArrivalLog.Capacity]).ToArray();
        log.MarkReported();
        return new(
            tunnel, log.Total, [.. runs.Select(run => new Arrival(run.First, run.Count, ClockReadings.ToTimeSpan(run.At)))]);
    }
}
