using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Sessions;

/// <summary>Initiations that come late, or again.</summary>
public sealed class OldInitiationTests
{
    private static readonly PairSettings Recorded = new() { Record = true, Target = Seconds(1) };

    [Fact]
    public void A_slow_tunnel_connects_although_a_quick_one_with_no_way_back_overtakes_its_attempts()
    {
        var pair = new Pair([Link(10, 10), Link(10, 300)], Recorded);
        pair.Cut(0, Direction.Reverse);
        pair.Dialler.Stream(0.1, Seconds(4));
        pair.Run(Seconds(4));

        Assert.Contains("t1 up", pair.Dialler.Events);
    }

    [Fact]
    public void In_any_order_each_recent_attempt_is_answered_once_and_one_that_was_given_up_never()
    {
        var pair = new Pair([Link(10, 10)], Recorded);
        pair.Cut(0);
        pair.Dialler.Stream(0.1, Seconds(10));
        var attempts = Initiations(pair.Run(Seconds(10)).Dialler);

        foreach (var attempt in attempts.Concat(attempts).Reverse())
        {
            pair.Inject(attempt);
            pair.Run(Ms(10));
        }

        Assert.Equal(16, pair.Listener.Wire.Count);
        Assert.Equal((2 * attempts.Length) - 16, pair.Listener.Drops[DropReason.Replayed]);
    }

    [Fact]
    public void Replays_of_more_incarnations_than_are_remembered_do_not_disturb_the_one_in_use()
    {
        var pair = new Pair([Link(10, 150)], Recorded with { Dialler = settings => settings with { RekeyAfterPackets = 100 } });
        for (var i = 0; i < 10; i++)
        {
            pair.Run(Ms(1)).Restart(pair.Dialler);
        }

        var old = Initiations(pair.Dialler);
        var latest = Initiations(pair.Run(Seconds(3)).Dialler)[^1];
        for (var i = 0; i < 250; i++)
        {
            var replay = old[i % old.Length];
            pair.Network.At(pair.Network.Now + Ms(12 * i), () => pair.Inject(replay, port: 666));
        }

        Assert.Equal(0, pair.Measure(1, Seconds(3)).Lost);
        pair.Listener.Wire.Clear();
        pair.Inject(latest);
        Assert.Empty(pair.Listener.Wire);
    }

    [Fact]
    public void A_replay_does_not_keep_a_learned_address_alive()
    {
        var pair = Pair.Connected([Link(10, 10)], Recorded);
        var unknown = Initiations(pair.Dialler)[0];
        pair.Restart(pair.Listener);
        pair.Restart(pair.Dialler);
        pair.Run(Seconds(1)).Network.RemoveNode(pair.Dialler.Node);

        pair.Run(Seconds(170)).Inject(unknown, port: 666);
        Assert.NotNull(pair.Listener.Tunnels[0].Endpoint);
        Assert.Null(pair.Run(Seconds(10)).Listener.Tunnels[0].Endpoint);
    }

    [Theory]
    [InlineData(29, 0)]
    [InlineData(31, 1)]
    public void An_attempt_waits_half_a_minute_for_its_response(int seconds, int refused)
    {
        var pair = new Pair([Link(10, 10)], Recorded);
        pair.Cut(0, Direction.Reverse);
        pair.Run(Seconds(seconds));

        pair.Dialler.Node.Receive(pair.Listener.Wire[0].Bytes, pair.Network.Paths[0].ToListener);

        Assert.Equal((refused, refused), (pair.Dialler.Drops[DropReason.UnknownSession], pair.Dialler.Dropped));
    }

    private static byte[][] Initiations(End end) =>
        [.. end.Wire.Select(sent => sent.Bytes).Where(bytes => bytes[0] == (byte)PacketType.Initiation)];
}
