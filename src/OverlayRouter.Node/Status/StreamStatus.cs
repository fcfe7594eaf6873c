using OverlayRouter.Engine.Streams;

namespace OverlayRouter.Node.Status;

/// <summary>The TCP connections that are carried to and from a peer. Errors are by cause, for those that have occurred.</summary>
internal sealed record StreamStatus(
    int Open, long Opened, long SentBytes, long ReceivedBytes, IReadOnlyDictionary<string, long> Errors)
{
    public static StreamStatus? Of(StreamTotals? totals) => totals is null ? null : new(
        totals.Open,
        totals.Opened,
        totals.SentBytes,
        totals.ReceivedBytes,
        totals.Errors.OrderBy(error => error.Key).ToDictionary(error => NodeStatus.Label(error.Key), error => error.Value));
}
