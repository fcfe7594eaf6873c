using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Engine.Tests.Receive;

public sealed class OrderedDeliveryTests
{
    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void Tcp_and_ordered_flows_keep_their_order_over_uneven_links(bool isTcp, bool isOrdered)
    {
        var pair = Pair.Connected(Uneven, With(FlowSettings.Default with { DelayTarget = Ms(22), IsOrdered = isOrdered }));
        pair.Measure(15, Seconds(3));
        pair.Listener.Order.Clear();
        var first = pair.Dialler.Sent;
        pair.Dialler.Stream(15, Seconds(5), new TrafficLabel(0, IsTcp: isTcp));
        pair.Run(Seconds(6));

        Assert.Equal(Enumerable.Range(first, pair.Dialler.Sent - first), pair.Listener.Order);
    }

    [Fact]
    public void A_delivery_may_send()
    {
        var pair = Pair.Connected(
            [Link(10, 10, loss: 0.02), Link(10, 30, loss: 0.02)], With(Within(300, 0.5) with { IsOrdered = true }));
        pair.Listener.OnDelivered = () => pair.Listener.Send(1200);
        var there = pair.Measure(12, Seconds(3));

        Assert.InRange(pair.Dialler.Order.Count, there.Sent * 0.99, there.Sent);
        Assert.Equal((0, 0), (pair.Dialler.Received.Totals.Doubled, pair.Dialler.Received.Totals.Damaged));
        Assert.Equal((0, 0), (pair.Dialler.StoredBytes, pair.Listener.StoredBytes));
    }

    [Fact]
    public void A_receiver_that_restarts_with_packets_held_for_it_is_not_told_to_wait_longer()
    {
        var pair = Pair.Connected(FastAndSlow, With(Ordered) with { DiallerClock = new VirtualClock(Seconds(86_400)) });
        pair.Dialler.Stream(45, Seconds(3));
        pair.Run(Seconds(1));
        pair.Restart(pair.Listener);
        pair.Dialler.Stream(1, Seconds(4));

        Assert.InRange(LongestReorderTimeout(pair.Run(Seconds(4)), megabits: 30), 4, 500);
    }

    [Fact]
    public void A_tunnel_that_is_cut_while_the_receiver_restarts_with_an_earlier_clock_is_not_waited_for()
    {
        var pair = Pair.Connected(
            FastAndSlow, With(SentOnce with { IsOrdered = true }) with { ListenerClock = new VirtualClock(Seconds(86_400)) });
        pair.Measure(30, Seconds(1));
        pair.Cut(1);
        pair.Listener.Clock = default;
        pair.Restart(pair.Listener);
        pair.Measure(1, Seconds(2));

        Assert.InRange(LongestReorderTimeout(pair, megabits: 1), 0, 4);
    }

    /// <summary>
    /// In milliseconds, over a second of traffic. The receiver opens datagrams in place, which makes them readable.
    /// </summary>
    private static double LongestReorderTimeout(Pair pair, double megabits)
    {
        List<byte[]> wire = [];
        pair.Network.Transmitted += (_, _, datagram) => wire.Add(datagram);
        pair.Measure(megabits, Seconds(1));
        return wire.Where(datagram => datagram.Length > 1240)
            .Select(datagram => Numbering.Read(datagram.AsSpan(DataHeader.Length + FrameReader.HeaderLength), out _))
            .Max(numbering => numbering.ReorderTimeout.Milliseconds);
    }
}
