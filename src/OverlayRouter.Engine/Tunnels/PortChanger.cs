using OverlayRouter.Control.Paths;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>
/// Moves throttled tunnels to a fresh source port. Each end judges what it sends, and only the dialling end has a port to
/// change, so the other asks it to.
/// </summary>
internal sealed class PortChanger(TunnelSet tunnels, IFrameSender sender)
{
    private static readonly Duration Period = Duration.FromSeconds(1);

    private Instant _judgedAt = Instant.LongAgo;
    private long _offeredBytes;

    public void OnOffered(int bytes) => _offeredBytes += bytes;

    /// <summary>Traffic makes the peer call this often enough, so periods need no timer.</summary>
    /// <returns>When a trial's next probe is due.</returns>
    public Instant Advance(Instant now, Features peers)
    {
        if (now - _judgedAt >= Period)
        {
            Judge(now, peers);
        }

        var next = Instant.Never;
        foreach (var tunnel in tunnels.All)
        {
            if (tunnel is { Endpoint: not null, Trial: { } trial })
            {
                Probe(now, tunnel, trial);
                next = Instant.Min(next, trial.DueAt);
            }
        }

        return next;
    }

    private void Judge(Instant now, Features peers)
    {
        var (period, usable) = (now - _judgedAt, 0.0);
        foreach (var tunnel in tunnels.All)
        {
            tunnel.Throttle.Measure(tunnel, period);
            usable += tunnel.Throttle.Usable;
        }

        foreach (var tunnel in tunnels.All)
        {
            tunnel.Throttle.Judge(_offeredBytes / period.Seconds, usable);
            if (tunnel is { Throttle.IsThrottled: true, Estimator.IsUp: true, Endpoint.Kind: EndpointKind.Udp })
            {
                tunnel.Trial?.StartIfAllowed(now);
                if (!tunnel.IsDialled && peers.HasFlag(Features.FreshPorts))
                {
                    AskDialler(now, tunnel);
                }
            }
        }

        (_judgedAt, _offeredBytes) = (now, 0);
    }

    private void AskDialler(Instant now, Tunnel tunnel)
    {
        var writer = new WireWriter(stackalloc byte[FrameReader.HeaderLength + 1]);
        writer.FrameHeader(FrameType.Throttled, 1);
        writer.Take(1)[0] = tunnel.Id;
        sender.SendByQuickest(now, writer.Written);
    }

    /// <summary>The padding pays for the peer's challenge. As with a size probe, its loss says nothing of the tunnel.</summary>
    private void Probe(Instant now, Tunnel tunnel, PortTrial trial)
    {
        if (trial.TakeProbe(now) is { } candidate)
        {
            var writer = new WireWriter(stackalloc byte[FrameReader.HeaderLength + sizeof(ulong)]);
            writer.FrameHeader(FrameType.Padding, sizeof(ulong));
            writer.UInt64(0);
            sender.SendFrames(now, tunnel, candidate, PacketRole.SizeProbe, writer.Written);
        }
    }
}
