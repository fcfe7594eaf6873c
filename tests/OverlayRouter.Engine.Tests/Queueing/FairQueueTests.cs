using CsCheck;
using OverlayRouter.Engine.Buffers;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Queueing;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Queueing;

public sealed class FairQueueTests
{
    private readonly TunnelSet _tunnels = new Pair([Link(10, 10)]).Dialler.Peer.Tunnels;
    private uint _number;

    [Fact]
    public void Every_packet_leaves_once_and_in_the_order_of_its_lane() =>
        Gen.Select(Gen.Int[0, 5], Gen.Int[0, 5], Gen.Int[0, 9000]).Array[1, 200].Sample(
            steps =>
            {
                var queue = new FairQueue();
                var lanes = Enumerable.Range(0, 6).Select(index => NewLane(rank: index / 2)).ToArray();
                var expected = lanes.ToDictionary(lane => lane, _ => new Queue<uint>());
                foreach (var (action, index, bytes) in steps)
                {
                    if (action == 0 && !lanes[index].IsEmpty)
                    {
                        Assert.Equal(expected[lanes[index]].Dequeue(), queue.Withdraw(lanes[index]).Ticket.Number);
                    }
                    else if (action <= 2 && !queue.IsEmpty)
                    {
                        var served = queue.Serve();
                        Assert.Equal(expected[served.Lane].Dequeue(), served.Ticket.Number);
                    }
                    else
                    {
                        expected[lanes[index]].Enqueue(Add(queue, lanes[index], bytes));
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
        var (queue, bulk, sparse) = (new FairQueue(), NewLane(rank: 0), NewLane(rank: 0));
        for (var i = 0; i < 200; i++)
        {
            Add(queue, bulk, 1450);
        }

        queue.Serve();
        var turns = new List<Lane>();
        while (turns.Count < 100)
        {
            if (sparse.IsEmpty)
            {
                Add(queue, sparse, 1450);
            }

            turns.Add(queue.Serve().Lane);
        }

        Assert.Same(sparse, turns[0]);
        Assert.InRange(turns.Count(lane => lane == bulk), 48, 52);
    }

    [Fact]
    public void A_stream_of_new_connections_does_not_starve_an_old_one()
    {
        var (queue, bulk) = (new FairQueue(), NewLane(rank: 0));
        for (var i = 0; i < 1000; i++)
        {
            Add(queue, bulk, 1200);
        }

        var served = 0;
        for (var i = 0; i < 1000; i++)
        {
            Add(queue, NewLane(rank: 0), 1200);
            served += queue.Serve().Lane == bulk ? 1 : 0;
        }

        Assert.InRange(served, 100, 500);
    }

    private double[] Shares((int Rank, int Bytes)[] senders)
    {
        var queue = new FairQueue();
        var lanes = senders.Select(sender => NewLane(sender.Rank)).ToList();
        foreach (var (lane, sender) in lanes.Zip(senders))
        {
            Add(queue, lane, sender.Bytes);
        }

        var served = new double[lanes.Count];
        while (queue.ServedBytes < 1_000_000)
        {
            var (lane, packet, ticket) = queue.Serve();
            served[lanes.IndexOf(lane)] += packet.Packet.UnderlayLength;
            queue.Add(lane, packet, ticket);
        }

        return [.. served.Select(bytes => bytes / queue.ServedBytes)];
    }

    private Lane NewLane(int rank)
    {
        var connection = new Connection(0, _tunnels);
        connection.Begin(default, FlowSettings.Default, rank);
        return connection.LaneOn(_tunnels.All[0]);
    }

    private uint Add(FairQueue queue, Lane lane, int bytes)
    {
        var packet = new StoredPacket(bytes);
        packet.Fill(new OutboundPacket(FrameType.Ip, default, new byte[bytes], []));
        queue.Add(lane, packet, new Ticket(Instant.Zero, ++_number));
        return _number;
    }
}
