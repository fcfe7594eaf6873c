using System.Net;
using System.Net.Sockets;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Trials;

/// <summary>The planned packets of one flow, sent as UDP from an application on one site to one on the other.</summary>
internal sealed record Playback(Outcome Outcome, ArrivalTotals Totals, IReadOnlyList<Duration> SenderLateness)
{
    public static Task<Playback> RunAsync(Topology topology, int flow, IpSite from, IpSite to) =>
        PlayAsync(topology, flow, from, to, receiving: to);

    /// <summary>The other site sends each packet back, so the delays are round trips.</summary>
    public static async Task<Playback> EchoAsync(Topology topology, int flow, IpSite from, IpSite to)
    {
        var port = Topology.PortOf(flow);
        await topology.Bed.Spawn(to.Host, "socat", "-d", "-d", "-u", $"UDP4-RECV:{port}", $"UDP4-SENDTO:{from.V4}:{port}")
            .WaitForLineAsync("starting data transfer loop");
        return await PlayAsync(topology, flow, from, to, receiving: from);
    }

    private static async Task<Playback> PlayAsync(Topology topology, int flow, IpSite from, IpSite to, IpSite receiving)
    {
        var packets = topology.Plan.Packets(source: 0, flow).ToArray();
        using var receiver = await receiving.Host.EnterAsync(() => new TrafficReceiver(EndpointAt(receiving)));
        using var socket = await from.Host.EnterAsync(
            () => new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp));
        socket.Connect(EndpointAt(to));

        var buffer = new byte[ushort.MaxValue];
        Instant[] times = [.. packets.Select(packet => topology.Clock.When(packet.At))];
        var lateness = await Ticker.RunAsync(times, (number, now) =>
        {
            // Stamped with the real time, not the planned one: a sender that woke late is no delay of the network.
            var payload = buffer.AsSpan(0, packets[number].Bytes - Datagram.HeaderBytes);
            new Stamp(number, now).Write(payload);
            socket.Send(payload);
        });

        var patience = (topology.LastArrival ?? topology.Plan.End) - topology.Clock.Now;
        var log = await receiver.FinishAsync(packets.Length, patience).WaitAsync(Wait.Cancellation);
        var settings = topology.Source.Flows[flow];
        var counted = packets.Select((packet, number) => (packet.At, log.DelayOf(number)))
            .Skip(CountBefore(topology.Plan.CountFrom));
        var outcome = new Outcome(topology.Plan, (first, end) => log.Sample(CountBefore(first), CountBefore(end)))
        {
            Doubled = log.Totals.Doubled,
            Deadline = settings.Deadline,
            Frames = settings.Pattern == TrafficPattern.Video ? DelaySample.OfFrames(counted) : null,
        };
        return new Playback(outcome, log.Totals, lateness[CountBefore(topology.Plan.CountFrom)..]);

        IPEndPoint EndpointAt(IpSite site) => new(IPAddress.Parse(site.V4), Topology.PortOf(flow));

        int CountBefore(Instant time) => packets.Count(packet => packet.At < time);
    }
}
