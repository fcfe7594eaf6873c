using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Snapshots;
using Prometheus;

namespace OverlayRouter.Node.Metrics;

/// <summary>The series of each flow towards each peer, and what the flow's controller holds for each tunnel.</summary>
internal sealed class FlowMetrics(IMetricFactory factory)
{
    private static readonly string[] Labels = ["peer", "flow"];
    private static readonly string[] TunnelLabels = ["peer", "tunnel", "flow"];
    private static readonly double[] Bounds = [.. DelayHistogram.UpperBounds.Select(ExactSeconds)];

    private readonly Histogram _delay = factory.CreateHistogram(
        "overlay_flow_delay_seconds", "One-way delay of the flow's packets.", Labels, new() { Buckets = Bounds });

    private readonly Gauge _target =
        factory.CreateGauge("overlay_flow_delay_target_seconds", "The flow's target for its mean one-way delay.", Labels);

    private readonly Gauge _targetMet =
        factory.CreateGauge("overlay_flow_target_met", "1 while the flow meets its delay target, else 0.", Labels);

    private readonly Gauge _price =
        factory.CreateGauge("overlay_tunnel_price", "What the flow pays for each packet in flight on the tunnel.", TunnelLabels);

    private readonly Gauge _budget =
        factory.CreateGauge("overlay_tunnel_budget_packets", "The tunnel's part of the flow's budget in flight.", TunnelLabels);

    private readonly (Counter Metric, Func<FlowSnapshot, long?> Read)[] _counters =
    [
        (factory.CreateCounter("overlay_flow_marked_packets_total", "Packets marked as congested in this node's queue.", Labels),
            flow => flow.Marked),
        (factory.CreateCounter("overlay_flow_on_time_packets_total", "Packets that arrived by the flow's deadline.", Labels),
            flow => flow.Deadline?.OnTime),
        (factory.CreateCounter("overlay_flow_late_packets_total", "Packets that missed the deadline or never arrived.", Labels),
            flow => flow.Deadline?.Late),
        (factory.CreateCounter("overlay_flow_rescued_packets_total", "Packets that were on time by a later copy.", Labels),
            flow => flow.Deadline?.Rescued),
        (factory.CreateCounter("overlay_flow_extra_bytes_total", "Bytes of users' packets in later copies.", Labels),
            flow => flow.Deadline?.ExtraBytes),
    ];

    public void Add(PeerSnapshot peer)
    {
        foreach (var flow in peer.Flows)
        {
            Fill(_delay.WithLabels(peer.Name, flow.Name), flow.Delays);
            _target.WithLabels(peer.Name, flow.Name).Set(ExactSeconds(flow.DelayTarget));
            _targetMet.WithLabels(peer.Name, flow.Name).Set(flow.TargetMet ? 1 : 0);
            SetByTunnel(_price, peer, flow, flow.Prices);
            SetByTunnel(_budget, peer, flow, flow.Budgets);
            foreach (var (counter, read) in _counters)
            {
                if (read(flow) is { } value)
                {
                    counter.WithLabels(peer.Name, flow.Name).IncTo(value);
                }
            }
        }
    }

    private static void SetByTunnel(Gauge gauge, PeerSnapshot peer, FlowSnapshot flow, IReadOnlyList<double> values)
    {
        foreach (var (tunnel, value) in peer.Tunnels.Zip(values))
        {
            gauge.WithLabels(peer.Name, tunnel.Name, flow.Name).Set(value);
        }
    }

    // Observing a bucket's mean once for each of its packets restores both its count and its sum.
    private static void Fill(Histogram.Child histogram, DelayHistogram delays)
    {
        foreach (var (index, bucket) in delays.Buckets.Index().Where(each => each.Item.Count > 0))
        {
            // Rounding must not carry the mean into a neighbouring bucket.
            var lowest = index > 0 ? Math.BitIncrement(Bounds[index - 1]) : double.MinValue;
            var highest = index < Bounds.Length ? Bounds[index] : double.MaxValue;
            histogram.Observe(Math.Clamp(bucket.TotalSeconds / bucket.Count, lowest, highest), bucket.Count);
        }
    }

    // Dividing gives the label le="0.015", where multiplying by 1e-9 gives le="0.015000000000000001".
    private static double ExactSeconds(Duration duration) => duration.Nanoseconds / 1e9;
}
