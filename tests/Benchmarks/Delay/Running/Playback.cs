using System.Net;
using System.Net.Sockets;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Delay.Running;

/// <summary>The planned packets of one flow, sent as UDP from an application on one site to one on the other.</summary>
internal sealed record Playback(Outcome Outcome, ArrivalTotals Totals, IReadOnlyList<Duration> SenderLateness)
{
    public static async Task<Playback> RunAsync(Course course, int flow, IpSite from, IpSite to)
    {
        var packets = course.Plan.Packets(source: 0, flow).ToArray();
        var target = new IPEndPoint(IPAddress.Parse(to.V4), Course.PortOf(flow));
        using var receiver = await to.Host.EnterAsync(() => new TrafficReceiver(target));
        using var socket = await from.Host.EnterAsync(
            () => new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp));
        socket.Connect(target);

        var buffer = new byte[ushort.MaxValue];
        var lateness = await Metronome.RunAsync([.. packets.Select(packet => course.When(packet.At))], (number, now) =>
        {
            // Stamped with the real time, not the planned one: a sender that woke late is no delay of the network.
            var payload = buffer.AsSpan(0, packets[number].Bytes - Datagram.HeaderBytes);
            new Stamp(number, now).Write(payload);
            socket.Send(payload);
        });

        var patience = course.When(course.Plan.End) - Clock.Now;
        var log = await receiver.FinishAsync(packets.Length, patience).WaitAsync(Wait.Cancellation);
        var outcome = new Outcome(course.Plan, (first, end) => log.Sample(CountBefore(first), CountBefore(end)));
        return new Playback(outcome, log.Totals, lateness[CountBefore(course.Plan.CountFrom)..]);

        int CountBefore(Instant time) => packets.Count(packet => packet.At < time);
    }
}
