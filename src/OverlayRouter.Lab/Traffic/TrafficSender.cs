using System.Net;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.Lab.Traffic;

/// <summary>Sends stamped datagrams on a schedule, from a thread of its own. One that the kernel refuses shows as lost.</summary>
internal static class TrafficSender
{
    /// <summary>Sends until <paramref name="length"/> is over or it is stopped, and returns how many it sent.</summary>
    public static async Task<int> SendAsync(
        IPEndPoint target, TrafficSchedule schedule, Instant start, Duration length, CancellationToken stop)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(schedule.PayloadBytes, Stamp.MinPayloadBytes);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(
            length / schedule.Rate.TimeToSend(schedule.PayloadBytes), 0.99 * ArrivalLog.MaxDatagrams, "datagrams");

        using var socket = UdpSockets.ConnectedTo(target);
        using var times = schedule.SendTimes().TakeWhile(time => time < length).GetEnumerator();
        using var loop = new EventLoop();
        await using var registration = stop.Register(loop.Stop);
        var envelope = new Envelope(SocketEndpoint.From(target));
        var batch = new SendBatch(onFailure: _ => { }, capacity: 4);
        var sent = 0;
        var more = times.MoveNext();
        loop.Start(now =>
        {
            for (; more && start + times.Current <= now; more = times.MoveNext())
            {
                // Stamped with the real time, not the planned one: a sender that woke late is no delay of the network.
                new Stamp(sent++, Clock.Now).Write(batch.Reserve(socket, envelope, schedule.PayloadBytes));
            }

            batch.Flush();
            return more ? start + times.Current : null;
        });
        await loop.Completion;
        return sent;
    }
}
