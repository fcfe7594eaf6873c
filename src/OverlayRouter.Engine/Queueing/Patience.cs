using OverlayRouter.Control.Policies;

namespace OverlayRouter.Engine.Queueing;

/// <summary>
/// Works out how long the receiver should let a packet wait for earlier ones, from when those are expected. It can be generous,
/// because the receiver learns of most losses from the next packet on the same tunnel, and then does not wait at all.
/// </summary>
internal static class Patience
{
    // A prediction may be wrong by a margin, by the round trip in which a change goes unnoticed, and by more than it lately was.
    private const double Caution = 1.5;
    private static readonly Duration Margin = Duration.FromMilliseconds(10);

    /// <summary>Call this for each packet of a connection, in order, before the packet joins its lane.</summary>
    public static Ticket Grant(in Ticket ticket, Lane lane, in Choice choice)
    {
        var (tunnel, estimator) = (lane.Tunnel.Control, lane.Tunnel.Estimator);
        if (!estimator.IsUp)
        {
            // Nothing can be predicted, and the tunnel may not even know the receiver's clock.
            return ticket;
        }

        var arrival = choice.Now + choice.Passage(tunnel) + choice.Queueing(tunnel);
        var patience = estimator.Reordering;
        foreach (var other in lane.Connection.Lanes)
        {
            patience = other == lane ? patience : Duration.Max(patience, other.ArrivesBy - arrival);
        }

        var surprise = lane.Connection.Surprise.Value + Duration.Max(estimator.Stalls, estimator.Jitter * 2);
        lane.ArrivesBy = arrival + Margin + (estimator.Delays.RoundTrip ?? Duration.Zero) + (surprise * Caution);
        return ticket with { Patience = patience, ExpectedAt = ticket.ExpectedAt ?? arrival };
    }

    /// <summary>Learns from a packet that leaves the node's queue.</summary>
    public static void Review(in Ticket ticket, Lane lane, in Choice choice)
    {
        if (ticket.ExpectedAt is { } expectedAt && lane.Tunnel.Estimator.IsUp)
        {
            var tunnel = lane.Tunnel.Control;
            lane.Connection.Surprise.Fade(choice.Now);
            lane.Connection.Surprise.Add(choice.Now + choice.Passage(tunnel) + choice.Queueing(tunnel) - expectedAt);
        }
    }
}
