using CsCheck;
using OverlayRouter.Control.Paths;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests;

public sealed class BadDatagramTests
{
    private readonly Pair _pair = Pair.Connected(Uneven, new PairSettings { Record = true });

    [Fact]
    public void Whatever_was_sent_before_is_counted_and_unanswered_when_replayed_from_anywhere()
    {
        _pair.Measure(1, Seconds(1));
        var recording = _pair.Dialler.Wire.ConvertAll(sent => sent.Bytes);
        _pair.Run(Ms(100));

        recording.ForEach(AssertIgnored);

        Assert.Equal(recording.Count, _pair.Listener.Drops[DropReason.Replayed]);
    }

    [Fact]
    public void Any_changed_bit_and_any_cut_is_counted_and_unanswered()
    {
        var initiation = _pair.Dialler.Wire[0].Bytes;
        _pair.Cut(0);
        _pair.Dialler.Send();
        var data = _pair.Dialler.Wire[^1].Bytes;
        foreach (var original in new[] { initiation, data })
        {
            for (var bit = 0; bit < original.Length * 8; bit++)
            {
                byte[] forged = [.. original];
                forged[bit / 8] ^= (byte)(1 << (bit % 8));
                AssertIgnored(forged);
                AssertIgnored(original[..(bit / 8)]);
            }
        }

        // None of the forgeries used up the real packet's sequence number.
        _pair.Inject(data);
        Assert.Equal(1, _pair.Listener.Received.Totals.Received);
    }

    [Fact]
    public void Noise_is_counted_and_unanswered() =>
        Gen.Select(Gen.Byte[0, 5], Gen.Byte.Array[0, 300])
            .Sample((type, rest) => AssertIgnored([type, .. rest]), iter: 2000, threads: 1);

    [Fact]
    public void A_packet_reflected_to_its_sender_is_refused()
    {
        _pair.Listener.Send();
        AssertIgnored(_pair.Listener.Wire[^1].Bytes);
    }

    [Fact]
    public void An_unknown_frame_is_skipped_and_the_next_is_read()
    {
        SendFrames([200, 0, 2, 9, 9, (byte)FrameType.Reply, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0]);

        Assert.Equal("reply", _pair.Listener.Events[^1]);
        Assert.Equal(0, _pair.Listener.Drops.Snapshot().Values.Sum());
    }

    [Fact]
    public void A_peer_that_sends_nonsense_frames_breaks_nothing()
    {
        var frame = Gen.Select(Gen.OneOfConst(Enum.GetValues<FrameType>()), Gen.OneOf(Gen.Byte, Gen.Byte[0, 2]).Array[0, 40]);
        frame.Sample((type, body) => SendFrames([(byte)type, 0, (byte)body.Length, .. body]), iter: 2000, threads: 1);

        Assert.NotEqual(0, _pair.Listener.Drops[DropReason.Malformed]);
        Assert.Equal(0, _pair.Measure(1, Seconds(1)).Lost);
    }

    private void SendFrames(byte[] frames)
    {
        var (peer, now) = (_pair.Dialler.Peer, _pair.Dialler.Node.Now);
        var tunnel = peer.Tunnels.All[0];
        peer.Transmitter.SendFrames(now, tunnel, tunnel.Endpoint!.Value, PacketRole.Feedback, frames);
        _pair.Dialler.Node.Advance();
        _pair.Run(Ms(15));
    }

    private void AssertIgnored(byte[] datagram)
    {
        var listener = _pair.Listener;
        var before = (Drops: listener.Drops.Snapshot().Values.Sum(), listener.Wire.Count, listener.Received.Totals);
        _pair.Inject(datagram, port: 666);
        Assert.Equal(
            before with { Drops = before.Drops + 1 },
            (listener.Drops.Snapshot().Values.Sum(), listener.Wire.Count, listener.Received.Totals));
    }
}
