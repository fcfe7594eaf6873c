using CsCheck;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Send;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Send;

public sealed class FairQueueTests
{
    private readonly TunnelSet _tunnels = new Pair([Link(10, 10)]).Dialler.Peer.Tunnels;
    private readonly TunnelQueues _queues;
    private uint _number;

    public FairQueueTests() => _queues = new TunnelQueues(_tunnels);

    [Fact]
    public void Every_packet_leaves_once_and_in_the_order_of_its_subflow() =>
        Gen.Select(Gen.Int[0, 5], Gen.Int[0, 5], Gen.Int[0, 9000]).Array[1, 200].Sample(
            steps =>
            {
                var queue = new FairQueue();
                var subflows = Enumerable.Range(0, 6).Select(index => NewSubflow(rank: index / 2)).ToArray();
                var expected = subflows.ToDictionary(subflow => subflow, _ => new Queue<uint>());
                foreach (var (action, index, bytes) in steps)
                {
                    if (action == 0 && !subflows[index].IsEmpty)
                    {
                        Assert.Equal(expected[subflows[index]].Dequeue(), queue.Withdraw(subflows[index]).Stamp.Number);
                    }
                    else if (action <= 2 && !queue.IsEmpty)
                    {
                        var served = queue.Serve();
                        Assert.Equal(expected[served.Subflow].Dequeue(), served.Stamp.Number);
                    }
                    else
                    {
                        expected[subflows[index]].Enqueue(Add(queue, subflows[index], bytes));
                    }

                    Assert.Equal(expected.Values.Sum(numbers => numbers.Count), queue.Packets);
                }
            },
            threads: 1);

    [Fact]
    public void Equals_get_equal_bytes_whatever_the_size_of_their_packets() => Gen.Int[100, 3000].Array[2, 6].Sample(
        sizes => Assert.All(
            Shares([.. sizes.Select(bytes => (0, bytes))]), share => Assert.Equal(1.0 / sizes.Length, share, tolerance: 0.01)),
        iter: 20,
        threads: 1);

    [Fact]
    public void The_tightest_target_takes_seven_eighths_and_the_others_share_the_rest() => Assert.Equal(
        [14 / 16.0, 1 / 16.0, 1 / 16.0], Shares([(0, 1200), (1, 1200), (3, 1200)]), (a, b) => Math.Abs(a - b) < 0.01);

    [Fact]
    public void A_sparse_connection_goes_first_but_cannot_starve_others_by_staying_sparse()
    {
        var (queue, bulk, sparse) = (new FairQueue(), NewSubflow(rank: 0), NewSubflow(rank: 0));
        for (var i = 0; i < 200; i++)
        {
            Add(queue, bulk, 1450);
        }

        queue.Serve();
        var turns = new List<Subflow>();
        while (turns.Count < 100)
        {
            if (sparse.IsEmpty)
            {
                Add(queue, sparse, 1450);
            }

            turns.Add(queue.Serve().Subflow);
        }

        Assert.Same(sparse, turns[0]);
        Assert.InRange(turns.Count(subflow => subflow == bulk), 48, 52);
    }

    [Fact]
    public void A_stream_of_new_connections_does_not_starve_an_old_one()
    {
        var (queue, bulk) = (new FairQueue(), NewSubflow(rank: 0));
        for (var i = 0; i < 1000; i++)
        {
            Add(queue, bulk, 1200);
        }

        var served = 0;
        for (var i = 0; i < 1000; i++)
        {
            Add(queue, NewSubflow(rank: 0), 1200);
            served += queue.Serve().Subflow == bulk ? 1 : 0;
        }

        Assert.InRange(served, 100, 500);
    }

    private double[] Shares((int Rank, int Bytes)[] senders)
    {
        var queue = new FairQueue();
        var subflows = senders.Select(sender => NewSubflow(sender.Rank)).ToList();
        foreach (var (subflow, sender) in subflows.Zip(senders))
        {
            Add(queue, subflow, sender.Bytes);
        }

        var served = new double[subflows.Count];
        while (queue.ServedBytes < 1_000_000)
        {
            var (subflow, packet, stamp) = queue.Serve();
            served[subflows.IndexOf(subflow)] += packet.Packet.UnderlayLength;
            queue.Add(subflow, packet, stamp);
        }

        return [.. served.Select(bytes => bytes / queue.ServedBytes)];
    }

    private Subflow NewSubflow(int rank)
    {
        var connection = new Connection(0, _queues);
        connection.Begin(default, FlowSettings.Default, rank);
        return connection.SubflowOn(_tunnels.All[0]);
    }

    private uint Add(FairQueue queue, Subflow subflow, int bytes)
    {
        var packet = new StoredPacket(bytes);
        packet.Fill(new OutboundPacket(FrameType.Ip, default, new byte[bytes], []));
        queue.Add(subflow, packet, new EntryStamp(Instant.Zero, ++_number));
        return _number;
    }
}
