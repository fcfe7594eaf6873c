using System.Runtime.InteropServices;
using OverlayRouter.Control.Estimation;
using OverlayRouter.Control.Policies;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control;

/// <summary>
/// Routes one direction between two nodes. It is told what was sent and what the receiver reported, and answers which tunnel
/// the next packet should take. It has no clock, and serves one thread.
/// </summary>
internal sealed class Controller(ControllerSettings settings, IEnumerable<Duration> delayTargets)
{
    private const double UsualBytesGain = 1.0 / 64;

    private readonly IPolicy _policy = settings.Policy.Create();
    private readonly PricedFlow[] _flows = [.. delayTargets.Select((target, index) => new PricedFlow(index, target))];
    private readonly List<ControlledTunnel> _tunnels = [];
    private readonly List<ControlledTunnel> _up = [];
    private FeedbackHorizon _horizon = new();
    private Instant _steppedAt = Instant.LongAgo;
    private double _usualBytes;

    public ReadOnlySpan<PricedFlow> Flows => _flows;

    public PeerClock Clock { get; private set; } = new();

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

    /// <returns>Null if no tunnel is up.</returns>
    public ControlledTunnel? Choose(Instant now, int flow, int bytes) => _up.Count switch
    {
        0 => null,
        1 => _up[0],
        _ => _policy.Choose(CollectionsMarshal.AsSpan(_up), new Choice(now, _horizon.At(now), _flows[flow], bytes, Weigh(bytes))),
    };

    /// <summary>The tunnel that would deliver a small packet soonest, whatever the policy. A metered one is the last resort.</summary>
    public ControlledTunnel? Quickest(Instant now, ControlledTunnel? except = null)
    {
        var choice = new Choice(now, _horizon.At(now), _flows[^1], Bytes: 0, RelativeSize: 0);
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
                best.Offer(tunnel, PocT.Score(tunnel, choice, toll: 0, ease: 1).Nanoseconds);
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
            _steppedAt = now;
        }
    }

    private double Weigh(int bytes)
    {
        _usualBytes += (bytes - _usualBytes) * (_usualBytes == 0 ? 1 : UsualBytesGain);
        return bytes / _usualBytes;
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
