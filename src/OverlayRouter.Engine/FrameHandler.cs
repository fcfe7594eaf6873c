using OverlayRouter.Control.Estimation;
using OverlayRouter.Engine.Receive;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine;

/// <summary>Acts on the frames of a packet that is authentic and new. Frames of unknown types are skipped.</summary>
internal sealed class FrameHandler(RouterContext context, Peer peer)
{
    private readonly CargoHandler _cargo = new(context, peer);

    /// <returns>False if a frame is malformed. Those before it have taken effect.</returns>
    public bool Handle(in Arrival arrival, Span<byte> frames)
    {
        var (now, tunnel) = (arrival.At, arrival.Tunnel);
        var frame = new FrameReader(frames);
        while (frame.Next())
        {
            if (frame.Type >= FrameType.FirstEliciting)
            {
                peer.Reporter.OnAsked(now, tunnel);
            }

            var isWellFormed = frame.Type switch
            {
                FrameType.Ip or FrameType.Request or FrameType.Reply or FrameType.Numbered or FrameType.Relay =>
                    _cargo.OnPacket(arrival, frame.Type, frame.Body),

                // A second piece under the same number could pass for a missing one, and leave old bytes in its place.
                FrameType.Fragment =>
                    frame.Body.Length == frames.Length - FrameReader.HeaderLength && _cargo.OnFragment(arrival, frame.Body),
                FrameType.Report => OnReport(now, tunnel, new WireReader(frame.Body)),
                FrameType.Probe => OnProbe(now, tunnel, new WireReader(frame.Body)),
                FrameType.Challenge => OnChallenge(now, tunnel, new WireReader(frame.Body)),
                FrameType.Echo => OnEcho(now, tunnel, new WireReader(frame.Body)),
                FrameType.Retire => OnRetire(now, new WireReader(frame.Body)),
                FrameType.Claim => OnClaim(now, new WireReader(frame.Body)),
                FrameType.Allowance => OnAllowance(now, new WireReader(frame.Body)),
                _ => true,
            };
            if (!isWellFormed)
            {
                return false;
            }
        }

        return !frame.Failed;
    }

    private bool OnClaim(Instant now, WireReader reader)
    {
        var frame = ClaimFrame.Read(reader);
        if (frame is { } claim)
        {
            peer.BudgetServer.OnClaim(now, claim);
        }

        return frame.HasValue;
    }

    private bool OnAllowance(Instant now, WireReader reader)
    {
        var frame = AllowanceFrame.Read(reader);
        if (frame is { } allowance)
        {
            peer.BudgetClient.OnAllowance(now, allowance);
        }

        return frame.HasValue;
    }

    private bool OnRetire(Instant now, WireReader reader)
    {
        var notice = RetireFrame.Read(ref reader);
        if (!reader.Failed && peer.Tunnels.Find(notice.Tunnel) is { IsDialled: false } named && named.Replays.Next <= notice.End)
        {
            peer.Tunnels.Retire(now, named);
            peer.WakeBy(now);
        }

        return !reader.Failed;
    }

    private bool OnReport(Instant now, Tunnel cameBy, WireReader reader)
    {
        var writtenAt = reader.Time();
        var isCredible = !reader.Failed;
        while (isCredible && !reader.Rest.IsEmpty)
        {
            var runs = ReportPart.Read(ref reader, writtenAt, context.Runs, out var id, out var total);

            // A tunnel with no endpoint must not come up, whatever reached the peer on it.
            isCredible = !reader.Failed
                && (peer.Tunnels.Find(id) is not { Endpoint: not null } tunnel
                    || TryReport(now, tunnel, writtenAt, total, runs));
        }

        if (isCredible)
        {
            peer.Controller.OnReport(now, cameBy.Control, writtenAt);
        }

        peer.OnTunnelsChanged(now);
        return isCredible;
    }

    private bool TryReport(Instant now, Tunnel tunnel, Instant writtenAt, long total, ReadOnlySpan<ArrivalRun> runs)
    {
        var isCredible = tunnel.Estimator.TryReport(now, writtenAt, total, runs);
        if (isCredible && tunnel.Mtu.IsProbing)
        {
            tunnel.Mtu.OnReport(runs);
            peer.WakeBy(now);
        }

        return isCredible;
    }

    private bool OnProbe(Instant now, Tunnel tunnel, WireReader reader)
    {
        var sentAt = reader.Time();
        if (!reader.Failed)
        {
            peer.Controller.OnTimestamp(now, tunnel.Control, sentAt);
        }

        return !reader.Failed;
    }

    private bool OnChallenge(Instant now, Tunnel tunnel, WireReader reader)
    {
        var token = reader.UInt64();
        if (!reader.Failed && tunnel.Endpoint is { } endpoint && peer.Sessions.Current(now) is { } session)
        {
            peer.Prober.Echo(now, session, tunnel, endpoint, token);
        }

        return !reader.Failed;
    }

    private bool OnEcho(Instant now, Tunnel tunnel, WireReader reader)
    {
        var token = reader.UInt64();
        if (!reader.Failed && !tunnel.IsRetired && tunnel.Validation?.Validate(token) is { } proven)
        {
            peer.SetEndpoint(now, tunnel, proven);
        }

        return !reader.Failed;
    }
}
