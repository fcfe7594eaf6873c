using System.Runtime.InteropServices;
using OverlayRouter.Control.Estimation;
using OverlayRouter.Control.Pacing;
using OverlayRouter.Control.Policies;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control;

/// <summary>
/// Routes one direction between two nodes. It is told what was sent and what the receiver reported, and answers which tunnel
/// the next packet should take. It has no clock, and serves one thread.
/// </summary>
internal sealed class Controller(ControllerSettings settings, IEnumerable<Duration> delayTargets, IPacketWatcher watcher)
{
    private const double UsualBytesGain = 1.0 / 64;

    // How far predictions differ from one report to the next, besides a part of the queueing.
    private static readonly Duration Doubt = Duration.FromMilliseconds(5);

    private readonly IPolicy _policy = settings.Policy.Create();
    private readonly PricedFlow[] _flows = [.. delayTargets.Select((target, index) => new PricedFlow(index, target))];
    private readonly List<ControlledTunnel> _tunnels = [];
    private readonly List<ControlledTunnel> _up = [];
    private FeedbackHorizon _horizon = new();
    private Instant _steppedAt = Instant.LongAgo;
    private double _usualBytes = 1500;

    public ReadOnlySpan<PricedFlow> Flows => _flows;

    public PeerClock Clock { get; private set; } = new();

    public IPacketWatcher Watcher => watcher;

    /// <summary>From a packet's arrival until we should have heard of it.</summary>
    public Duration ReportLag => Duration.Max(Duration.Zero, _horizon.RawLag + Clock.Offset ?? Duration.Zero);

    /// <summary>The other policies are yardsticks, and stay as they were published: they never hold a packet.</summary>
    private bool Paces => settings.Policy == PolicyKind.PocT;

    private ReadOnlySpan<ControlledTunnel> Up => CollectionsMarshal.AsSpan(_up);

    private ReadOnlySpan<ControlledTunnel> Tunnels => CollectionsMarshal.AsSpan(_tunnels);

    public ControlledTunnel AddTunnel(int id, TunnelTraits traits, long firstSequence = 0)
    {
        var tunnel = new ControlledTunnel(this, id, traits, firstSequence);
        _tunnels.Add(tunnel);
        ShareEqually();
        return tunnel;
    }

    public void RemoveTunnel(ControlledTunnel tunnel)
    {
        tunnel.Estimator.GiveUp();
        _tunnels.Remove(tunnel);
        _up.Remove(tunnel);
        ShareEqually();
    }

    /// <summary>The receiver has started anew, with another clock and no memory of our packets.</summary>
    public void Restart()
    {
        _tunnels.ForEach(tunnel => tunnel.Restart());
        _up.Clear();
        _horizon = new FeedbackHorizon();
        Clock = new PeerClock();
    }

    public Choice Describe(Instant now, int flow, int bytes) =>
        new(now, _horizon.At(now), _flows[flow], bytes) { RelativeSize = bytes / _usualBytes };

    /// <returns>Null if no tunnel is up.</returns>
    public ControlledTunnel? Choose(in Choice choice)
    {
        if (_up.Count <= 1)
        {
            return _up.Count == 0 ? null : _up[0];
        }

        _usualBytes += (choice.Bytes - _usualBytes) * UsualBytesGain;
        var chosen = _policy.Choose(Up, choice)!;
        if (Clock.Offset is { } offset)
        {
            chosen = Paces && choice.Keeper is { } keeper ? keeper.Correct(chosen, Up, choice, offset) : chosen;
            chosen = choice.Deadline is { } deadline ? Timeliness.Correct(chosen, Up, choice, deadline + offset) : chosen;
        }

        chosen.OnChosen(choice);
        return chosen;
    }

    /// <summary>The best tunnel that would deliver a packet within this time, if any would.</summary>
    public ControlledTunnel? InTime(in Choice choice, Duration timeLeft, ControlledTunnel? except = null) =>
        timeLeft + Clock.Offset is { } rawDeadline ? Timeliness.Best(Up, choice, rawDeadline, except) : null;

    /// <summary>Whether packets that wait for a tunnel should be given another.</summary>
    public bool IsClearlyWorse(ControlledTunnel tunnel, in Choice choice)
    {
        if (!tunnel.Estimator.IsUp || !Paces)
        {
            return !tunnel.Estimator.IsUp && _up.Count > 0;
        }

        var doubt = Doubt + (choice.Queueing(tunnel) / 8);
        return choice.RawDelay(_policy.Choose(Up, choice)!) + doubt < choice.RawDelay(tunnel);
    }

    /// <summary>How long a packet must wait in the node before the tunnel has room.</summary>
    public Duration Pause(Instant now, ControlledTunnel tunnel, bool isShared) =>
        Paces ? tunnel.Pacer.Pause(now, tunnel.Estimator, isShared) : Duration.Zero;

    public StandingQueue StandingQueue(in Choice choice, ControlledTunnel chosen) =>
        Pacing.StandingQueue.Of(Up, choice, chosen, Clock.Offset ?? chosen.Estimator.Floor, ReportLag);

    /// <summary>The tunnel that would deliver a small packet soonest, whatever the policy. A metered one is the last resort.</summary>
    public ControlledTunnel? Quickest(Instant now, ControlledTunnel? except = null)
    {
        var choice = Describe(now, flow: 0, bytes: 0);
        var hasFreeWay = false;
        foreach (var tunnel in _up)
        {
            hasFreeWay |= Metering.IsFreeAndMoving(tunnel, choice.Horizon);
        }

        var best = new Least();
        foreach (var tunnel in _up)
        {
            if (tunnel != except && !(tunnel.Traits.IsMetered && hasFreeWay))
            {
                best.Offer(tunnel, (choice.RawDelay(tunnel) + PocT.Risk(tunnel, choice)).Nanoseconds);
            }
        }

        return best.Tunnel;
    }

    /// <summary>A packet that the peer stamped at <paramref name="sentAt"/> on its clock came back over a tunnel.</summary>
    public void OnTimestamp(Instant now, ControlledTunnel cameBy, Instant sentAt)
    {
        cameBy.Estimator.Delays.AddReverse(now, now - sentAt);
        FollowClock(now);
    }

    /// <summary>Completes a report whose parts have been given to the tunnels' estimators.</summary>
    public void OnReport(Instant now, ControlledTunnel cameBy, Instant writtenAt)
    {
        _horizon.OnReport(now, writtenAt);
        Advance(now);
        OnTimestamp(now, cameBy, writtenAt);
    }

    /// <summary>Call this at each tunnel's <see cref="TunnelEstimator.TimeoutAt"/>, or more often.</summary>
    public void Advance(Instant now)
    {
        var horizon = _horizon.At(now);
        _up.Clear();
        foreach (var tunnel in _tunnels)
        {
            tunnel.Estimator.Advance(now, horizon);
            if (tunnel.Estimator.IsUp)
            {
                _up.Add(tunnel);
            }
        }

        if (now - _steppedAt >= settings.PriceInterval)
        {
            foreach (var flow in _flows)
            {
                flow.Step(now, now - _steppedAt, Tunnels, settings);
            }

            Tolls.Update(now - _steppedAt, _flows, Tunnels);
            if (Clock.Offset is { } offset)
            {
                Worth.Update(_flows, Up, offset);
            }

            _steppedAt = now;
        }
    }

    private void FollowClock(Instant now)
    {
        var best = new Least();
        foreach (var tunnel in _up)
        {
            if (tunnel.Estimator.Delays.BestRoundTrip is { } roundTrip)
            {
                best.Offer(tunnel, roundTrip.Nanoseconds);
            }
        }

        if (best.Tunnel is { } reference)
        {
            Clock.Follow(now, reference.Estimator.Delays);
        }
    }

    private void ShareEqually()
    {
        foreach (var tunnel in _tunnels)
        {
            for (var flow = 0; flow < _flows.Length; flow++)
            {
                tunnel.Account(flow).Share = 1.0 / _tunnels.Count;
            }
        }
    }
}
