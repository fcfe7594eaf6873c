using System.Net;
using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Engine.Streams;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Node.Tests.Metrics;

internal static class Snapshots
{
    private static readonly TunnelSnapshot Fibre = new()
    {
        Name = "fibre",
        IsUp = true,
        State = TunnelState.Policed,
        RateLimit = DataRate.FromMegabitsPerSecond(4),
        Loss = 0.01,
        InFlight = 3,
        Queued = 12,
        Delay = Duration.FromMilliseconds(10),
        RoundTrip = Duration.FromMilliseconds(21),
        Capacity = DataRate.FromMegabitsPerSecond(8),
        SentPackets = 100,
        SentBytes = 120_000_000_000,
        LostPackets = 2,
        OverheadBytes = 4800,
    };

    private static readonly TunnelSnapshot Lte =
        Fibre with { Name = "lte", IsUp = false, State = TunnelState.Down, Delay = null, RoundTrip = null, Capacity = null };

    public static RouterSnapshot Router(params PeerSnapshot[] peers) => new(peers, new Dictionary<DropReason, long>());

    /// <summary>So many that neither their metrics nor their status are small.</summary>
    public static RouterSnapshot Hub(int peers = 1000) =>
        Router([.. Enumerable.Range(0, peers).Select(number => Peer($"van-{number}"))]);

    public static StreamTotals Streams()
    {
        var totals = new StreamTotals { Open = 2, Opened = 9, SentBytes = 100, ReceivedBytes = 5000 };
        Array.ForEach([StreamError.Reset, StreamError.Refused, StreamError.TooMany], totals.Count);
        return totals;
    }

    public static TunnelSnapshot Dialled(TunnelSnapshot tunnel) =>
        tunnel with { IsDialled = true, Endpoint = new(0, IpAddress.From(IPAddress.Parse("2001:db8::1")), 7400) };

    /// <summary>With one tunnel that works, one that never has, and one flow.</summary>
    public static PeerSnapshot Peer(string name) => new(
        name,
        [Fibre, Lte],
        [new("voice", Duration.FromMilliseconds(40), true, new DelayHistogram(), [0.5, 1.5], [7, 2]) { Marked = 5, Resent = 6 }]);
}
