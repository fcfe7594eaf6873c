using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Baselines;

/// <summary>
/// Gives each packet the tunnel on which it arrives first. It knows every queue, every earlier packet, and the future of the
/// timeline, the traces and the foreign traffic. Of jitter it knows the mean, and of random loss nothing. It spares no thought
/// for later packets, so a policy that does can have a lower mean.
/// </summary>
internal sealed class Oracle : ITunnelChooser
{
    private readonly RunPlan _plan;
    private readonly LinkForecast[] _links;
    private readonly LinkForecast[][] _paths;

    public Oracle(RunPlan plan)
    {
        var underlay = plan.Underlay;
        var random = LinkRandomness.Of(underlay);
        var changes = underlay.Timeline.Where(change => change.Direction != Direction.Reverse).ToLookup(change => change.Link);
        _plan = plan;
        _links =
        [
            .. underlay.Links.Select((link, index) => new LinkForecast(
                link,
                new LinkPeriod(link.Forward, new Timeline([.. changes[index]], Instant.Zero), plan.End),
                random[index][(int)Direction.Forward].Foreign)),
        ];
        _paths = [.. underlay.Paths.Select(path => path.Select(link => _links[link]).ToArray())];
    }

    /// <summary>It has no model of a limit on a port, which a policy can escape by changing the port.</summary>
    public static bool CanForesee(UnderlaySettings underlay) =>
        underlay.Links.All(link => link.Forward.PortRate == default)
        && underlay.Timeline.All(change => change.Patch.PortRate is not { BytesPerSecond: > 0 });

    public void Advance(Instant now)
    {
        foreach (var link in _links)
        {
            link.Advance(now);
        }
    }

    public int Choose(Instant now, int source, int payloadBytes)
    {
        Advance(now);
        var tunnel = _plan.Scenario.Sources[source].Tunnels.MinBy(candidate => Foresee(now, candidate, payloadBytes));
        Follow(now, tunnel, payloadBytes, isSent: true);
        return tunnel;
    }

    /// <summary>When a datagram would arrive, or <see cref="Instant.Never"/>.</summary>
    public Instant Foresee(Instant now, int tunnel, int payloadBytes) => Follow(now, tunnel, payloadBytes, isSent: false);

    private Instant Follow(Instant now, int tunnel, int payloadBytes, bool isSent)
    {
        var (at, bytes) = (now, payloadBytes + Datagram.HeaderBytes);
        foreach (var link in _paths[tunnel])
        {
            var arrival = link.Foresee(at, bytes);
            if (isSent)
            {
                link.Expect(at, bytes);
            }

            if (arrival is null || arrival > _plan.End)
            {
                return Instant.Never;
            }

            at = arrival.Value;
        }

        return at;
    }
}
