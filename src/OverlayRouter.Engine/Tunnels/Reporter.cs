using OverlayRouter.Control;
using OverlayRouter.Control.Paths;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>Tells the peer what has arrived on all tunnels, by the quickest way back and now and then by a second.</summary>
internal sealed class Reporter(
    TunnelSet tunnels, Controller controller, Activity activity, Workspace workspace, IFrameSender sender)
{
    /// <summary>With its headers this fits the least MTU of IPv6.</summary>
    public const int MaxFrameLength = 1200;

    // Only sparse traffic leaves such pauses, and its probes are too few to show in time that a tunnel has died.
    private static readonly Duration LongPause = Duration.FromMilliseconds(250);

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

    public void Send(Instant now)
    {
        Cancel();

        // An idle peer is answered on the tunnel that asked, so that no tunnel carries the keepalives of all.
        var asker = _askedBy is { Endpoint: not null } ? _askedBy : null;
        var isBusy = activity.IsBusy(now);
        if ((isBusy ? tunnels.Quickest(now) ?? asker : asker ?? tunnels.Quickest(now)) is not { Endpoint: { } endpoint } first)
        {
            return;
        }

        Send(now, first, endpoint);

        // If both ends report over a link that has died, every tunnel looks overdue to both, and only a copy ends that.
        var isInDoubt = first.Estimator.Overdue(controller.HorizonAt(now)) > FeedbackHorizon.ReportInterval
            || now - first.Heard?.At > LongPause;

        // A lone report that goes back the way its packet came is not copied. A tail loss probe would draw another, which is.
        var isLone = now - _reportedAt > LongPause && asker == first;
        var isCopyDue = ((_hasUncopiedData && !isLone) || isInDoubt) && now - _copiedAt >= FeedbackHorizon.ReportInterval * 2;
        var wantsCopy = isCopyDue || !first.Estimator.IsUp;
        if (wantsCopy && (tunnels.Quickest(now, except: first) ?? asker) is { Endpoint: { } other } second && second != first)
        {
            Send(now, second, other);
            (_copiedAt, _hasUncopiedData) = (now, false);
        }

        foreach (var tunnel in tunnels.All)
        {
            tunnel.Arrivals.MarkReported();
        }

        _reportedAt = now;
    }

    /// <summary>Writes a report that says only what arrived on one tunnel, as far as there is room.</summary>
    public void WriteFor(Instant now, ref WireWriter writer, Tunnel tunnel) => Write(now, ref writer, [tunnel]);

    private void Send(Instant now, Tunnel by, in Endpoint endpoint)
    {
        var room = Math.Min(MaxFrameLength, by.Mtu.Value - endpoint.HeaderBytes - DataHeader.Overhead);
        var writer = new WireWriter(stackalloc byte[room]);
        Write(now, ref writer, tunnels.All);
        sender.SendFrames(now, by, endpoint, PacketRole.Feedback, writer.Written);
    }

    private void Write(Instant now, ref WireWriter writer, scoped ReadOnlySpan<Tunnel> reported)
    {
        if (writer.Room < FrameReader.HeaderLength + sizeof(ulong))
        {
            return;
        }

        var start = writer.BeginFrame(FrameType.Report);
        writer.Time(now);
        var withNews = 0;
        foreach (var tunnel in reported)
        {
            withNews += tunnel.Arrivals.UnreportedRuns > 0 ? 1 : 0;
        }

        foreach (var tunnel in reported)
        {
            // A tunnel that the earlier ones crowded out of every report would seem dead.
            withNews -= tunnel.Arrivals.UnreportedRuns > 0 ? 1 : 0;
            var leftToOthers = writer.Room - Math.Max(writer.Room / (withNews + 1), ReportPart.MinRoom);
            var runs = tunnel.Arrivals.Pending(now, maxRepeats: ArrivalLog.Capacity / reported.Length, workspace.Runs);
            ReportPart.Write(ref writer, now, tunnel.Id, tunnel.Arrivals.Total, runs, Math.Max(0, leftToOthers));
        }

        writer.EndFrame(start);
    }
}
