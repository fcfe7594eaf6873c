using CsCheck;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Receive;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Engine.Tests.Receive;

public sealed class ReorderBufferTests
{
    private readonly Pair _pair = Pair.Connected(FastAndSlow);

    private List<int> Delivered => _pair.Listener.Order;

    [Fact]
    public void Any_order_of_arrival_and_any_copies_come_out_once_and_in_order_across_the_wrap()
    {
        var connection = 0;
        int[] numbers = [.. Enumerable.Range(1, 30)];
        int[] withCopies = [.. numbers, .. numbers[..10]];
        Gen.Select(Gen.Shuffle(withCopies), Gen.OneOf(Gen.UInt, Gen.UInt[uint.MaxValue - 30, uint.MaxValue])).Sample(
            (arrivals, first) =>
            {
                Delivered.Clear();
                Receive(Packet(first, timeout: 0) with { Connection = ++connection, IsCopied = true }, stamp: 0);
                foreach (var offset in arrivals)
                {
                    Receive(Packet(first + (uint)offset) with { Connection = connection, IsCopied = true }, offset);
                }

                _pair.Run(Ms(1));
                Assert.Equal([0, .. numbers], Delivered);
                Assert.Equal(0, _pair.Listener.StoredBytes);
            },
            threads: 1);
    }

    [Fact]
    public void A_gap_holds_up_its_own_connection_for_as_long_as_advised_and_a_straggler_still_comes_out()
    {
        Receive(Packet(1, timeout: 40));
        Receive(Packet(0) with { Connection = 1 }, stamp: 100);
        _pair.Run(Ms(39.9));
        Assert.Equal([100], Delivered);

        _pair.Run(Ms(0.1));
        Receive(Packet(0));
        Assert.Equal([100, 1, 0], Delivered);
    }

    [Fact]
    public void A_packet_that_its_successor_on_the_tunnel_shows_to_be_lost_is_not_waited_for()
    {
        Receive(Packet(1));
        Receive(Packet(3) with { StepOnTunnel = 3 });
        Assert.Equal([1], Delivered);

        Receive(Packet(2));
        Assert.Equal([1, 2, 3], Delivered);
    }

    [Fact]
    public void A_more_patient_packet_ahead_does_not_prolong_the_wait()
    {
        Receive(Packet(3, timeout: 20));
        Receive(Packet(1, timeout: 1000));
        _pair.Run(Ms(20));

        Assert.Equal([1, 3], Delivered);
    }

    [Fact]
    public void A_receiver_that_joins_just_after_the_wrap_takes_what_was_sent_just_before()
    {
        Receive(Packet(0) with { IsCopied = true });
        Receive(Packet(uint.MaxValue) with { IsCopied = true }, stamp: 7);

        Assert.Equal([0, 7], Delivered);
    }

    [Fact]
    public void A_count_that_went_half_way_round_on_packets_without_numbers_is_taken_up_again()
    {
        Receive(Packet(0) with { IsCopied = true });
        _pair.Run(Seconds(600));
        Receive(Packet(3_000_000_000, timeout: 0) with { IsCopied = true }, stamp: 1);

        Assert.Equal([0, 1], Delivered);
    }

    [Fact]
    public void What_waits_comes_out_when_the_sender_restarts_and_numbers_begin_anew()
    {
        Receive(Packet(0) with { IsCopied = true });
        Receive(Packet(2, timeout: 1000));
        _pair.Restart(_pair.Dialler);
        _pair.Run(Ms(200));
        Receive(Packet(0) with { IsCopied = true }, stamp: 10);

        Assert.Equal([0, 2, 10], Delivered);
        Assert.Equal(0, _pair.Listener.StoredBytes);
    }

    [Fact]
    public void Whatever_the_fields_say_memory_is_bounded_and_nothing_waits_beyond_the_longest_reorder_timeout()
    {
        const int count = 40_000;
        var (random, fields) = (new Random(1), new byte[Numbering.Length]);
        for (var i = 0; i < count; i++)
        {
            random.NextBytes(fields);
            Receive(Numbering.Read(fields, out _), stamp: i, bytes: 1500);
            Assert.InRange(_pair.Listener.StoredBytes, 0, PacketStore.MaxBytes);
            _pair.Run(Ms(0.02));
        }

        _pair.Run(Ms(1020));
        Assert.Equal((count, 0), (Delivered.Count + _pair.Listener.Drops[DropReason.Duplicate], _pair.Listener.StoredBytes));
    }

    [Fact]
    public void A_connection_that_has_had_its_share_of_memory_stops_waiting_and_loses_nothing()
    {
        for (var number = 1u; number <= 10_000; number++)
        {
            Receive(Packet(number), bytes: 1500);
        }

        Assert.Equal(Enumerable.Range(1, 10_000), Delivered);
    }

    [Fact]
    public void Bursts_on_one_connection_after_another_do_not_add_up_in_memory()
    {
        var buffer = _pair.Listener.Peer.ReorderBuffer;
        for (var connection = 0; connection < 40; connection++)
        {
            for (var number = 1u; number <= 10_000; number++)
            {
                Receive(Packet(number) with { Connection = connection });
            }

            _pair.Run(Ms(100));
            Assert.InRange(buffer.Places, 10_000, ReorderBuffer.MaxPlaces);
        }
    }

    [Fact]
    public void What_a_gap_held_up_comes_out_24_at_a_time()
    {
        HoldUp(60);
        Receive(Packet(0));
        Assert.Equal(1 + 24, Delivered.Count);
        Assert.Equal(1 + 48, _pair.Run(Ms(1)).Listener.Order.Count);
        Assert.Equal(Enumerable.Range(0, 61), _pair.Run(Ms(1)).Listener.Order);
    }

    [Fact]
    public void A_straggler_does_not_let_out_all_that_is_in_turn()
    {
        Receive(Packet(1, timeout: 0));
        HoldUp(100, after: 2);
        Receive(Packet(2));
        var before = Delivered.Count;

        Receive(Packet(0));

        Assert.InRange(Delivered.Count - before, 1, 24);
    }

    [Fact]
    public void What_is_let_out_keeps_up_with_packets_that_come_in_no_time_at_all()
    {
        HoldUp(1000);
        Receive(Packet(0));
        for (var number = 1001u; number <= 2000; number++)
        {
            var before = Delivered.Count;
            Receive(Packet(number));
            Assert.InRange(Delivered.Count - before, 1, 24);
        }

        Assert.Equal(Enumerable.Range(0, 2001), Delivered);
    }

    [Fact]
    public void Very_old_copies_of_packets_that_are_being_let_out_are_dropped()
    {
        HoldUp(10_000);
        Receive(Packet(0) with { IsCopied = true });
        for (var number = 0u; number < 1000; number++)
        {
            Receive(Packet(number) with { IsCopied = true });
        }

        Assert.Equal(Enumerable.Range(0, 10_001), _pair.Run(Seconds(1)).Listener.Order);
    }

    private void HoldUp(int count, uint after = 0)
    {
        for (var number = after + 1; number <= after + count; number++)
        {
            Receive(Packet(number, timeout: 1000) with { IsCopied = true });
        }
    }

    private static Numbering Packet(uint number, double timeout = 100) =>
        new(Connection: 0, number) { IsOrdered = true, ReorderTimeout = Ms(timeout) };

    private void Receive(Numbering numbering, int? stamp = null, int bytes = 50)
    {
        var body = new byte[bytes];
        new Stamp(stamp ?? (int)numbering.Number, _pair.Network.Now).Write(body.AsSpan(Conversation.Length));
        var frames = new WireWriter(new byte[FrameReader.HeaderLength + Numbering.Length + bytes]);
        frames.FrameHeader(FrameType.Numbered, Numbering.Length + bytes);
        numbering.Write(ref frames, FrameType.Request);
        frames.Bytes(body);
        _pair.SendAtOnce(frames.Written);
    }
}
