namespace OverlayRouter.Control.Estimation;

/// <summary>Settles every packet of a tunnel, as arrived or as lost, so that none stays in flight for ever.</summary>
internal sealed class FlightTracker(SendLog log, LossEstimator loss, IPacketFates fates)
{
    private static readonly Duration MinReorderWindow = Duration.FromMilliseconds(1);
    private static readonly Duration MaxReorderWindow = Duration.FromMilliseconds(250);

    private Duration _reorderWindow = MinReorderWindow;

    // Arrivals that the receiver counted and that no report reaching us has named.
    private long _unnamedArrivals;

    /// <summary>Data packets that are neither reported nor given up.</summary>
    public int InFlight { get; private set; }

    /// <summary>The highest sequence number reported, or -1.</summary>
    public long Newest { get; private set; } = -1;

    public Instant NewestSentAt { get; private set; }

    /// <summary>On the receiver's clock.</summary>
    public Instant NewestArrivedAt { get; private set; }

    public long Add(Instant now, int bytes, PacketRole role, int flow)
    {
        if (log.IsFull)
        {
            GiveUpOldest();
        }

        InFlight += role == PacketRole.Data ? 1 : 0;
        return log.Append(now, bytes, role, flow);
    }

    public void OnUnnamedArrivals(long count) => _unnamedArrivals += count;

    public void OnArrival(long sequence, ref SentPacket packet, Instant arrivedAt)
    {
        if (sequence > Newest)
        {
            (Newest, NewestSentAt, NewestArrivedAt) = (sequence, packet.SentAt, arrivedAt);
        }
        else
        {
            var window = (arrivedAt - DueAt(packet)) * 1.5;
            _reorderWindow = Duration.Min(Duration.Max(_reorderWindow, window), MaxReorderWindow);
        }

        loss.OnArrived();
        if (Settle(ref packet))
        {
            fates.Arrived(packet, arrivedAt - packet.SentAt);
        }
    }

    /// <summary>Gives up each packet that a later one overtook by more than reordering explains, as RACK does (RFC 8985).</summary>
    /// <param name="horizon">The time on the receiver's clock up to which its arrivals are known.</param>
    public void DetectLosses(Instant horizon)
    {
        log.SkipSettled();
        while (log.Oldest < Newest && horizon - DueAt(log[log.Oldest]) > _reorderWindow)
        {
            if (_unnamedArrivals == 0)
            {
                loss.OnLost(log.Oldest);
            }

            GiveUpOldest();
        }

        // With no gap left for them to fill, these were packets given up earlier.
        _unnamedArrivals = log.Oldest > Newest ? 0 : _unnamedArrivals;
    }

    public void GiveUpAll()
    {
        while (log.Oldest < log.Next)
        {
            GiveUpOldest();
        }
    }

    private Instant DueAt(in SentPacket packet) => NewestArrivedAt - (NewestSentAt - packet.SentAt);

    private void GiveUpOldest()
    {
        ref var packet = ref log[log.Oldest];
        var arrived = _unnamedArrivals > 0;
        _unnamedArrivals -= arrived ? 1 : 0;
        if (Settle(ref packet))
        {
            if (arrived)
            {
                fates.ArrivedUnseen(packet);
            }
            else
            {
                fates.Lost(packet);
            }
        }

        log.SkipSettled();
    }

    /// <returns>Whether this took a data packet out of flight.</returns>
    private bool Settle(ref SentPacket packet)
    {
        var wasInFlight = !packet.IsSettled && packet.Role == PacketRole.Data;
        packet.IsSettled = true;
        InFlight -= wasInFlight ? 1 : 0;
        return wasInFlight;
    }
}
