using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Traffic.Tcp;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>An application's traffic and its target. Rate and sizes are of whole IP packets, before sealing.</summary>
internal sealed record ScenarioFlow(string Name, TrafficPattern Pattern, DataRate Rate)
{
    /// <summary>What a packet gains on its way to a link, over IPv4.</summary>
    public const int AddedBytes = OutboundPacket.Overhead + Datagram.HeaderBytes;

    public Duration DelayTarget { get; init; } = FlowSettings.Default.DelayTarget;

    /// <summary>Each packet has one of these sizes, at random.</summary>
    public IReadOnlyList<int> PacketSizes { get; init; } = [1400];

    public Duration OnFor { get; init; } = TrafficSchedule.DefaultPeriod;

    public Duration OffFor { get; init; } = TrafficSchedule.DefaultPeriod;

    public CongestionControlKind CongestionControl { get; init; }

    public Duration? Deadline { get; init; }

    public double Redundancy { get; init; } = FlowSettings.DefaultRedundancy;

    public bool Resends { get; init; } = true;

    public bool IsOrdered { get; init; }

    public bool OrdersQuic { get; init; } = true;

    public bool IsShared { get; init; }

    /// <summary>How long after the start of all traffic this flow begins.</summary>
    public Duration StartAfter { get; init; }

    /// <summary>How long after the start of all traffic it ends, unless the scenario ends first.</summary>
    public Duration? StopAfter { get; init; }

    public FlowSettings Settings => new(Name, FlowMatch.Everything, DelayTarget)
    {
        Deadline = Deadline,
        Redundancy = Redundancy,
        Resends = Resends,
        IsOrdered = IsOrdered,
        OrdersQuic = OrdersQuic,
        IsShared = IsShared,
    };

    /// <summary>What the links carry for each of the application's bytes.</summary>
    public double Expansion => 1 + (AddedBytes / PacketSizes.DefaultIfEmpty(1).Average());

    /// <summary>The same flow at the rate that puts this load on the links.</summary>
    public ScenarioFlow WithLinkLoad(DataRate load) => this with { Rate = new DataRate(load.BytesPerSecond / Expansion) };

    /// <summary>Every packet, with its time since the traffic began, without end.</summary>
    public IEnumerable<(Duration At, int Bytes)> Packets(int seed)
    {
        var random = new Random(seed);
        var schedule = new TrafficSchedule(Pattern, Rate, (int)PacketSizes.Average(), random.Next())
        {
            OnFor = OnFor,
            OffFor = OffFor,
        };
        foreach (var time in schedule.SendTimes())
        {
            yield return (StartAfter + time, PacketSizes[random.Next(PacketSizes.Count)]);
        }
    }
}
