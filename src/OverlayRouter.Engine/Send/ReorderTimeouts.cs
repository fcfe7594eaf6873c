using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Policies;

namespace OverlayRouter.Engine.Send;

/// <summary>
/// Works out how long the receiver should let a packet wait for earlier ones, from when those are expected. It can be generous,
/// because the receiver learns of most losses from the next packet on the same tunnel, and then does not wait at all.
/// </summary>
internal static class ReorderTimeouts
{
    // A prediction may be wrong by the time in which a change goes unnoticed, and by more than it lately was.
    private const double Caution = 1.5;

    /// <summary>Call this for each packet of a connection, in order, before the packet joins its subflow.</summary>
    public static EntryStamp Grant(in EntryStamp stamp, Subflow subflow, in Choice choice)
    {
        var (tunnel, estimator) = (subflow.Tunnel.Control, subflow.Tunnel.Estimator);
        if (!estimator.IsUp)
        {
            // Nothing can be predicted, and the tunnel may not even know the receiver's clock.
            return stamp;
        }

        var prediction = choice.On(tunnel);
        var arrival = choice.Now + prediction.Passage + prediction.Queueing;
        var timeout = estimator.Reordering;
        foreach (var other in subflow.Connection.Subflows)
        {
            timeout = other == subflow ? timeout : Duration.Max(timeout, other.ArrivesBy - arrival);
        }

        var error = subflow.Connection.PredictionError.Value + Duration.Max(estimator.Stalls, prediction.Jitter * 2);
        var unnoticed = FeedbackHorizon.ReportInterval + (estimator.Delays.RoundTrip ?? Duration.Zero);
        subflow.ArrivesBy = arrival + unnoticed + (error * Caution);
        return stamp with { ReorderTimeout = timeout, ExpectedAt = stamp.ExpectedAt ?? arrival };
    }

    /// <summary>Learns from a packet that leaves the node's queue.</summary>
    public static void Review(in EntryStamp stamp, Subflow subflow, in Choice choice)
    {
        if (stamp.ExpectedAt is { } expectedAt && subflow.Tunnel.Estimator.IsUp)
        {
            var prediction = choice.On(subflow.Tunnel.Control);
            subflow.Connection.PredictionError.Fade(choice.Now);
            subflow.Connection.PredictionError.Add(choice.Now + prediction.Passage + prediction.Queueing - expectedAt);
        }
    }
}
