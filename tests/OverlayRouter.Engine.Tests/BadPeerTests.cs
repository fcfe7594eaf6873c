using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Receive;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests;

/// <summary>The dialler has the right keys, and sends what no release would.</summary>
public sealed class BadPeerTests
{
    private readonly Pair _pair = Pair.Connected(Uneven, new PairSettings { Record = true });
    private long _sequence = 1 << 20;

    private delegate void FrameWriter(ref WireWriter writer);

    private End Victim => _pair.Listener;

    [Theory]
    [InlineData(1, 1L << 40, 1)]
    [InlineData(1L << 40, 0, 1)]
    [InlineData(5, 0, int.MaxValue)]
    [InlineData(1, 0, 5)]
    [InlineData(5, 0, 0)]
    public void An_impossible_report_is_counted_and_changes_nothing(long total, long first, int count)
    {
        var (before, id, now) = (Victim.Tunnels[0], _pair.Dialler.Peer.Tunnels.All[0].Id, _pair.Dialler.Node.Now);
        Send(id, (ref writer) =>
        {
            var start = writer.BeginFrame(FrameType.Report);
            writer.Time(now);
            ReportPart.Write(ref writer, now, id, total, [new ArrivalRun(first, count, now)]);
            writer.EndFrame(start);
        });
        Assert.Equal(1, Victim.Drops[DropReason.Malformed]);
        Assert.Equal(before with { HeardAgo = Duration.Zero }, Victim.Tunnels[0]);
    }

    [Fact]
    public void Endless_tunnels_find_no_room_and_draw_no_more_bytes_than_they_cost()
    {
        var side = _pair.Dialler.Peer.Tunnels.All[0].Id & 0x80;
        var (asked, answeredBefore) = (0, Victim.Wire.Count);
        for (var i = 0; i < 5000; i++)
        {
            var frame = new TunnelFrame($"n{i}", new TunnelTraits(0));
            asked += Send((byte)(side | (3 + (i % 125))), frame.Write, port: 666);
            _pair.Run(Ms(2));
            Assert.InRange(Victim.Peer.Tunnels.All.Length, 3, Limits.TunnelsPerPeer);
        }

        Assert.InRange(
            Victim.Wire.Skip(answeredBefore).Where(sent => sent.Endpoint.Port == 666).Sum(sent => sent.Bytes.Length), 1, asked);
        Assert.NotEqual(0, Victim.Drops[DropReason.UnknownTunnel]);
        Assert.Equal(0, _pair.Measure(1, Seconds(1), Victim).Lost);
    }

    [Fact]
    public void Fragments_that_never_complete_take_bounded_memory_for_a_bounded_time()
    {
        const int packets = 3000;
        var fragment = Fragment.First(FrameType.Request, length: 65_000, room: 1000);
        for (var i = 0; i < packets; i++)
        {
            Send(_pair.Dialler.Peer.Tunnels.All[0].Id, (ref writer) => fragment.Write(ref writer, new byte[1000]));
            Assert.InRange(Victim.StoredBytes, 1, (PacketStore.MaxBytes / 2) + 66_000);
        }

        Assert.Equal(packets - Reassembler.MaxIncomplete, Victim.Drops[DropReason.Incomplete]);
        _pair.Run(Seconds(2));
        Assert.Equal((packets, 0), (Victim.Drops[DropReason.Incomplete], Victim.StoredBytes));
    }

    [Fact]
    public void A_piece_sent_twice_does_not_stand_in_for_a_missing_one()
    {
        var (id, fragment) = (_pair.Dialler.Peer.Tunnels.All[0].Id, Fragment.First(FrameType.Request, length: 200, room: 100));
        Send(id, (ref writer) =>
        {
            fragment.Write(ref writer, new byte[100]);
            fragment.Write(ref writer, new byte[100]);
        });
        Send(id, (ref writer) => fragment.Write(ref writer, new byte[100]));
        Send(id, (ref writer) => fragment.Write(ref writer, new byte[100]));
        Assert.Empty(Victim.Order);
        Assert.Equal(1, Victim.Drops[DropReason.Malformed]);
    }

    [Fact]
    public void Pieces_of_more_than_a_datagram_holds_are_refused()
    {
        var body = new byte[ushort.MaxValue];
        for (var piece = Fragment.First(FrameType.Request, body.Length, 1000); piece.Index < piece.Count; piece = piece.Next)
        {
            Send(_pair.Dialler.Peer.Tunnels.All[0].Id, (ref writer) => piece.Write(ref writer, body.AsSpan(piece.Range)));
        }

        Assert.Empty(Victim.Order);
        Assert.Equal(66, Victim.Drops[DropReason.Malformed]);
    }

    /// <summary>Stepping through so many numbers would take hours.</summary>
    [Fact]
    public void A_report_of_packets_long_forgotten_is_passed_over()
    {
        const long forgotten = 1L << 44;
        var pair = Pair.Connected(Uneven, new() { Listener = settings => settings with { FirstSequence = forgotten } });
        var (estimator, now) = (pair.Listener.Peer.Tunnels.All[0].Estimator, pair.Listener.Node.Now);
        var runs = Enumerable.Repeat(new ArrivalRun(0, int.MaxValue, now), 8000).ToArray();
        Assert.True(estimator.TryReport(now, now, forgotten, runs));
        Assert.InRange(estimator.NewestReported, forgotten, long.MaxValue);
    }

    [Fact]
    public void Gaps_that_are_never_filled_take_bounded_memory_for_a_bounded_time()
    {
        for (var i = 0; i < 20_000; i++)
        {
            var numbering =
                new Numbering(i % Numbering.Connections, (uint)(2 * i) + 1) { IsOrdered = true, ReorderTimeout = Seconds(9) };
            Send(_pair.Dialler.Peer.Tunnels.All[0].Id, (ref writer) =>
            {
                writer.FrameHeader(FrameType.Numbered, Numbering.Length + 1800);
                numbering.Write(ref writer, FrameType.Request);
                writer.Take(1800);
            });
        }

        Assert.InRange(Victim.StoredBytes, 1, PacketStore.MaxBytes);
        _pair.Run(Seconds(1.1));
        Assert.Equal((20_000, 0), (Victim.Order.Count, Victim.StoredBytes));
    }

    /// <returns>The length of the datagram.</returns>
    private int Send(byte tunnel, FrameWriter write, ushort? port = null)
    {
        var datagram = new byte[2000];
        var writer = new WireWriter(datagram.AsSpan(DataHeader.Length));
        write(ref writer);
        datagram = datagram[..(DataHeader.Overhead + writer.Length)];
        _pair.Dialler.Peer.Sessions.Current(_pair.Dialler.Node.Now)!.Seal(tunnel, _sequence++, datagram);
        _pair.Inject(datagram, port);
        return datagram.Length;
    }
}
