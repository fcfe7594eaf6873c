using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Tests.Underlay;

/// <summary>Drives an underlay in virtual time with numbered packets. Times are in milliseconds.</summary>
internal sealed class UnderlayRig
{
    private int _sent;

    public UnderlayRig(UnderlaySettings settings) =>
        Network = new UnderlayNetwork<int>(settings, Instant.Zero, (packet, reason) => Drops.Add((packet, reason)));

    public UnderlayRig(LinkSettings link, params LinkChange[] timeline)
        : this(UnderlaySettings.Parallel(link) with { Timeline = timeline })
    {
    }

    /// <summary>Sends a full-sized packet in 1 ms, and delivers it 10 ms later.</summary>
    public static LinkConditions Plain { get; } = new(DataRate.FromMegabitsPerSecond(12), Ms(10));

    public UnderlayNetwork<int> Network { get; }

    public List<Delivery<int>> Deliveries { get; } = [];

    public List<(int Packet, LinkDrop Reason)> Drops { get; } = [];

    public static Duration Ms(double milliseconds) => Duration.FromMilliseconds(milliseconds);

    public void Send(
        double at, int count = 1, int path = 0, Direction direction = Direction.Forward, int payload = 1472, int port = 0)
    {
        for (var i = 0; i < count; i++)
        {
            Network.Send(Instant.Zero + Ms(at), path, direction, payload, _sent++, port);
        }
    }

    public void SendEvery(double gap, int count)
    {
        for (var i = 0; i < count; i++)
        {
            Send(i * gap);
        }
    }

    /// <summary>The times of all deliveries up to <paramref name="until"/>.</summary>
    public double[] Arrivals(double until = 1_000_000)
    {
        Network.Advance(Instant.Zero + Ms(until), Deliveries.Add);
        return [.. Deliveries.Select(delivery => Math.Round((delivery.At - Instant.Zero).Milliseconds, 4))];
    }
}
