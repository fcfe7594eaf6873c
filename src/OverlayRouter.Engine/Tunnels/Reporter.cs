using OverlayRouter.Control.Estimation;
using OverlayRouter.Engine.Sessions;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>Tells the peer what has arrived on all tunnels, by the quickest way back and now and then by a second.</summary>
internal sealed class Reporter(RouterContext context, Peer peer)
{
    /// <summary>With its headers this fits the least MTU of IPv6.</summary>
    public const int MaxFrameLength = 1200;

    private Instant _reportedAt = Instant.LongAgo;
    private Instant _copiedAt = Instant.LongAgo;
    private Tunnel? _askedBy;
    private bool _hasUncopiedData;

    public Instant DueAt { get; private set; } = Instant.Never;

    public void OnAsked(Instant now, Tunnel tunnel)
    {
        _askedBy = tunnel.Endpoint.HasValue ? tunnel : _askedBy;
        DueAt = Instant.Min(DueAt, tunnel.Arrivals.IsFilling ? now : _reportedAt + FeedbackHorizon.ReportInterval);
    }

    /// <summary>Only news of users' packets is worth sending by a second way.</summary>
    public void OnUsersPacket() => _hasUncopiedData = true;

    public void Cancel() => DueAt = Instant.Never;

    public void Send(Instant now, Session session)
    {
        Cancel();

        // An idle peer is answered on the tunnel that asked, so that no tunnel carries the keepalives of all.
        var asker = _askedBy is { Endpoint: not null } ? _askedBy : null;
        var isBusy = peer.Activity.IsBusy(now);
        if ((isBusy ? peer.Quickest(now) ?? asker : asker ?? peer.Quickest(now)) is not { Endpoint: { } endpoint } first)
        {
            return;
        }

        Send(now, session, first, endpoint);

        // If both ends report over a link that has died, every tunnel looks overdue to both, and only a copy ends that.
        var isInDoubt = first.Estimator.Overdue(peer.Controller.HorizonAt(now)) > FeedbackHorizon.ReportInterval;
        var isCopyDue = (_hasUncopiedData || isInDoubt) && now - _copiedAt >= FeedbackHorizon.ReportInterval * 2;
        var wantsCopy = isCopyDue || !first.Estimator.IsUp;
        if (wantsCopy && (peer.Quickest(now, except: first) ?? asker) is { Endpoint: { } otherEndpoint } second && second != first)
        {
            Send(now, session, second, otherEndpoint);
            (_copiedAt, _hasUncopiedData) = (now, false);
        }

        foreach (var tunnel in peer.Tunnels.All)
        {
            tunnel.Arrivals.MarkReported();
        }

        _reportedAt = now;
    }

    /// <summary>Writes a report that says only what arrived on one tunnel, as far as there is room.</summary>
    public void WriteFor(Instant now, ref WireWriter writer, Tunnel tunnel) => Write(now, ref writer, [tunnel]);

    private void Send(Instant now, Session session, Tunnel by, in Endpoint endpoint)
    {
        var room = Math.Min(MaxFrameLength, by.Mtu.Value - endpoint.HeaderBytes - DataHeader.Overhead);
        var writer = new WireWriter(stackalloc byte[room]);
        Write(now, ref writer, peer.Tunnels.All);
        peer.Transmitter.SendFrames(now, session, by, endpoint, PacketRole.Feedback, writer.Written);
    }

    private void Write(Instant now, ref WireWriter writer, scoped ReadOnlySpan<Tunnel> tunnels)
    {
        if (writer.Room < FrameReader.HeaderLength + sizeof(ulong))
        {
            return;
        }

        var start = writer.BeginFrame(FrameType.Report);
        writer.Time(now);
        var withNews = 0;
        foreach (var tunnel in tunnels)
        {
            withNews += tunnel.Arrivals.UnreportedRuns > 0 ? 1 : 0;
        }

        foreach (var tunnel in tunnels)
        {
            // A tunnel that the earlier ones crowded out of every report would seem dead.
            withNews -= tunnel.Arrivals.UnreportedRuns > 0 ? 1 : 0;
            var leftToOthers = writer.Room - Math.Max(writer.Room / (withNews + 1), ReportPart.MinRoom);
            var runs = tunnel.Arrivals.Pending(now, maxRepeats: ArrivalLog.Capacity / tunnels.Length, context.Runs);
            ReportPart.Write(ref writer, now, tunnel.Id, tunnel.Arrivals.Total, runs, Math.Max(0, leftToOthers));
        }

        writer.EndFrame(start);
    }
}
