using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests;

/// <summary>Several flows through loss, reordering, blackouts, overload and restarts of the receiver.</summary>
public sealed class ConservationTests
{
    // Longer than any of the protocol's own datagrams, which tells the two apart on the wire.
    private const int PayloadBytes = 1300;
    private const int BodyBytes = PayloadBytes + Conversation.Length;
    private const int StoredBytesEach = 1664;

    private static readonly FlowSettings[] Flows =
    [
        Within(80, redundancy: 0.3) with { DelayTarget = Ms(20) },
        Within(400) with { IsOrdered = true },
        Ordered with { DelayTarget = Ms(50) },
        FlowSettings.Default,
    ];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_packet_is_delivered_once_or_lost_on_a_link_or_counted(int seed)
    {
        var random = new Random(seed);
        var pair = new Pair([Link(4, 10), Link(6, 30), Link(10, 60)], With(Flows).Unsplit() with { Seed = seed });
        var (sender, receiver) = seed % 2 == 0 ? (pair.Dialler, pair.Listener) : (pair.Listener, pair.Dialler);
        var offered = new long[Flows.Length];
        var (copiesDropped, strays, diedWithReceiver) = (0L, 0L, 0L);
        List<byte[]> wire = [];
        pair.Network.Transmitted += (_, _, datagram) => wire.AddRange(datagram.Length > PayloadBytes ? [datagram] : []);

        for (var spell = 0; spell < 25; spell++)
        {
            pair.Change(random.Next(3), Trouble(random), random.Next(3) == 0 ? Direction.Reverse : null);
            Offer(pair, sender, random, offered);
            if (random.Next(12) == 0)
            {
                CloseReceiversBooks();
                pair.Restart(receiver);
            }
        }

        pair.Run(Seconds(30));
        Assert.Equal((0, 0), (sender.StoredBytes, receiver.StoredBytes));
        CloseReceiversBooks();

        var copies = CheckDeadlines(sender, offered);
        DropReason[] refusals = [DropReason.Congestion, DropReason.QueueFull, DropReason.Deadline, DropReason.NoTunnel];
        Assert.Equal(sender.Sent + copies, wire.Count + refusals.Sum(reason => sender.Drops[reason]));

        // A datagram is opened in place, so its stamp can be read if and only if it reached the receiver.
        var arrived = wire.Count(datagram => Stamp.Read(datagram.AsSpan(..^AeadKey.TagLength)[^PayloadBytes..]).HasValue);
        Assert.InRange(arrived - receiver.Order.Count - copiesDropped - diedWithReceiver, 0, strays);
        Assert.Equal(receiver.Order.Count, receiver.Received.Totals.Received);
        Assert.NotEmpty(receiver.Order);

        void CloseReceiversBooks()
        {
            copiesDropped += receiver.Drops[DropReason.Duplicate];
            strays += receiver.Drops[DropReason.UnknownTunnel];
            diedWithReceiver += receiver.StoredBytes / StoredBytesEach;
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Streams_come_once_and_but_for_a_restart_whole_and_in_order(int seed)
    {
        var random = new Random(seed);
        var pair = Pair.Connected([Link(4, 10), Link(6, 30), Link(10, 60)], new PairSettings { Seed = seed });
        var (sender, receiver) = seed % 2 == 0 ? (pair.Dialler, pair.Listener) : (pair.Listener, pair.Dialler);
        List<(TrafficLabel Label, Instant At, bool IsRefused)> sent = [];
        List<Instant> restarts = [];

        for (var spell = 1; spell <= 30; spell++)
        {
            pair.Change(random.Next(3), new ConditionsPatch { Loss = random.Next(4) * 0.015, Jitter = Ms(random.Next(3)) });
            var other = new FlowSettings($"f{random.Next(3)}", FlowMatch.Everything, Ms(random.Next(20, 300)));
            sender.Node.Router.Configure(new(), [other, FlowSettings.Default with { DelayTarget = Ms(random.Next(20, 300)) }]);
            for (int packets = random.Next(50, 600), left = packets; left > 0; left--)
            {
                var (flow, isTcp) = (sender.Node.Router.Flows.InOrder[random.Next(2)], random.Next(2) == 0);
                var (label, dropped) = (new TrafficLabel(flow, random.Next(2), isTcp) { IsQuic = !isTcp }, sender.Dropped);
                sender.Send(random.Next(200, 1300), label);
                sent.Add((label, pair.Network.Now, sender.Dropped > dropped));
                pair.Run(Ms(400.0 / packets));
            }

            if (spell % 12 == 0)
            {
                restarts.Add(pair.Network.Now);
                pair.Restart(spell == 12 ? receiver : sender);
            }
        }

        pair.Run(Seconds(5));

        Assert.Distinct(receiver.Order);
        bool IsCalm(int number) =>
            restarts.TrueForAll(at => sent[number].At < at - Seconds(1) || sent[number].At > at + Seconds(2));
        var expected = Enumerable.Range(0, sent.Count).Where(number => IsCalm(number) && !sent[number].IsRefused);
        var delivered = receiver.Order.Where(IsCalm).ToLookup(number => sent[number].Label);
        Assert.All(expected.GroupBy(number => sent[number].Label), stream => Assert.Equal(stream, delivered[stream.Key]));
        Assert.NotEqual(0, sender.Snapshot.Flows.Sum(flow => flow.Resent));
        Assert.Equal((0, 0), (sender.StoredBytes, receiver.StoredBytes));
        Assert.All(sender.Peer.Tunnels.All.ToArray(), tunnel => Assert.Equal(0, tunnel.KeptPackets));
    }

    /// <returns>How many copies were sent.</returns>
    private static long CheckDeadlines(End sender, long[] offered)
    {
        var copies = 0L;
        foreach (var (index, flow) in sender.Snapshot.Flows.Index())
        {
            if (flow.Deadline is { } totals)
            {
                Assert.Equal(offered[index], totals.OnTime + totals.Late);
                Assert.InRange(totals.ExtraBytes, 0, offered[index] * BodyBytes * Flows[index].Redundancy);
                Assert.InRange(totals.Rescued, 0, totals.ExtraBytes / BodyBytes);
                copies += totals.ExtraBytes / BodyBytes;
            }
        }

        return copies;
    }

    private static void Offer(Pair pair, End sender, Random random, long[] offered)
    {
        var (packets, connections) = (random.Next(1, 1500), random.Next(2) == 0 ? 2 : 200);
        for (var i = 0; i < packets; i++)
        {
            var label = new TrafficLabel(random.Next(Flows.Length), random.Next(connections), IsTcp: random.Next(4) == 0);
            offered[label.Flow]++;
            sender.Send(PayloadBytes, label);
            pair.Run(Ms(400.0 / packets));
        }
    }

    private static ConditionsPatch Trouble(Random random) => new()
    {
        Blackout = random.Next(4) == 0,
        Loss = random.Next(3) * 0.02,
        BurstLoss = random.Next(2) * 0.02,
        Jitter = Ms(random.Next(3) * 5),
        Reorder = random.Next(2) == 0,
        Rate = DataRate.FromMegabitsPerSecond(random.Next(1, 12)),
    };
}
