using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Streams;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Underlay;
using static OverlayRouter.Engine.Tests.Streams.StreamAssertions;

namespace OverlayRouter.Engine.Tests.Streams;

public sealed class StreamTests
{
    private const int Megabyte = 1_000_000;

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 0.3)]
    [InlineData(3 * Megabyte, 0)]
    [InlineData(3 * Megabyte, 0.1)]
    public void Both_directions_arrive_whole_and_nothing_is_left(int bytes, double loss)
    {
        var pair = Pair.Connected([Link(20, 10, loss), Link(20, 35, loss)]);
        var servers = Application.Serve(pair, bytes * 2);
        var clients = Enumerable.Range(0, 3).Select(_ => Application.Open(pair, bytes)).ToList();
        pair.Run(Seconds(30));

        Assert.Equal(3, servers.Count);
        Assert.All(servers, server => AssertRead(server, bytes));
        Assert.All(clients, client => AssertRead(client, bytes * 2));
        AssertNothingLeft(pair);
    }

    [Fact]
    public void An_acknowledgement_is_not_repeated_in_a_loop_while_every_tunnel_is_stalled()
    {
        var pair = Pair.Connected(FastAndSlow);
        Application.Serve(pair, 100 * Megabyte);
        Application.Open(pair, 10);
        pair.Run(Seconds(2));
        var before = pair.Dialler.Tunnels.Sum(tunnel => tunnel.SentPackets);
        pair.Cut(0, Direction.Forward);
        pair.Cut(1, Direction.Forward);
        pair.Change(0, new ConditionsPatch { Loss = 0.05 }, Direction.Reverse);
        pair.Run(Ms(900));

        Assert.InRange(pair.Dialler.Tunnels.Sum(tunnel => tunnel.SentPackets) - before, 1, 200);
    }

    [Fact]
    public void One_direction_goes_on_after_the_other_has_ended()
    {
        var pair = Pair.Connected(FastAndSlow);
        Application.Serve(pair, Megabyte, answers: true);
        var client = Application.Open(pair, 100);
        pair.Run(Seconds(2));

        AssertRead(client, Megabyte);
    }

    [Fact]
    public void A_stream_that_is_opened_before_the_handshake_waits_for_it()
    {
        var pair = new Pair(FastAndSlow);
        Application.Serve(pair, 10);
        var client = Application.Open(pair, 10);
        pair.Run(Seconds(1));

        AssertRead(client, 10);
    }

    [Fact]
    public void A_refusal_and_a_reset_reach_the_other_end_as_themselves_through_loss()
    {
        var pair = Pair.Connected([Link(20, 10, loss: 0.3)]);
        var refused = Enumerable.Range(0, 20).Select(_ => Application.Open(pair, 0, ends: false)).ToList();
        pair.Run(Seconds(10));
        var servers = Application.Serve(pair, 0, ends: false);
        var clients = Enumerable.Range(0, 20).Select(_ => Application.Open(pair, 0, ends: false)).ToList();
        pair.Run(Seconds(10));
        clients.ForEach(client => client.Stream.Reset(pair.Dialler.Node.Now, StreamError.Reset));
        pair.Run(Seconds(10));

        Assert.All(refused, each => Assert.Equal((StreamError.Refused, false), (each.Stream.Error, each.Stream.IsEstablished)));
        Assert.Equal(Enumerable.Repeat<StreamError?>(StreamError.Reset, 20), servers.Select(server => server.Stream.Error));
        AssertNothingLeft(pair);
    }

    [Fact]
    public void Readers_that_stop_hold_up_no_other_and_take_bounded_memory()
    {
        var pair = Pair.Connected([Link(100, 10)]);
        var stopped = Application.Serve(pair, 0, reads: false);
        var writers = Enumerable.Range(0, 300).Select(_ => Application.Open(pair, long.MaxValue)).ToList();
        pair.Run(Seconds(10));
        var (written, live) = (writers.Sum(writer => writer.Written), Application.Serve(pair, 0));
        pair.Run(Seconds(5));

        Assert.Equal(written, writers.Sum(writer => writer.Written));
        Assert.InRange(Math.Max(pair.Dialler.Node.Router.StreamBytes, pair.Listener.Node.Router.StreamBytes), 1, 48 << 20);

        var client = Application.Open(pair, 10 * Megabyte);
        pair.Run(Seconds(2));

        Assert.Null(client.Stream.Error);
        AssertRead(live.Single(), 10 * Megabyte);

        stopped[0].Reads = true;
        stopped[0].Poke();
        pair.Run(Seconds(1));

        Assert.InRange(stopped[0].Read, 5 * Megabyte, long.MaxValue);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_file_survives_links_that_are_cut_at_random_a_minute_without_any_and_rekeying(int seed)
    {
        var settings = new PairSettings { Seed = seed, Dialler = router => router with { RekeyAfterPackets = 5000 } };
        var (pair, random) = (Pair.Connected([Link(10, 10, 0.01), Link(10, 40)], settings), new Random(seed));
        var servers = Application.Serve(pair, 20 * Megabyte);
        var client = Application.Open(pair, 20 * Megabyte);
        for (var turn = 0; turn < 20; turn++)
        {
            var link = random.Next(2);
            (random.Next(2) == 0 ? pair.Mend : (Action<int>)(cut => pair.Cut(cut)))(link);
            pair.Run(Seconds(random.NextDouble()));
        }

        pair.Cut(0);
        pair.Cut(1);
        pair.Run(Seconds(60));
        Assert.InRange(client.Read, 1, (20 * Megabyte) - 1);
        pair.Mend(0);
        pair.Mend(1);
        pair.Run(Seconds(40));

        AssertRead(client, 20 * Megabyte);
        AssertRead(servers.Single(), 20 * Megabyte);
        AssertNothingLeft(pair);
    }

    [Fact]
    public void A_dead_link_costs_a_stream_one_short_wait()
    {
        var pair = Pair.Connected(FastAndSlow);
        var servers = Application.Serve(pair, 0);
        Application.Open(pair, long.MaxValue);
        pair.Run(Seconds(3));
        pair.Cut(0);
        var before = servers[0].Read;
        pair.Run(Ms(500));

        Assert.InRange((servers[0].Read - before) * 8e-6 / 0.5, 12, 30);
    }

    [Fact]
    public void An_idle_stream_stays_open_and_one_whose_peer_is_gone_does_not()
    {
        var pair = Pair.Connected(FastAndSlow);
        Application.Serve(pair, 0, ends: false);
        var client = Application.Open(pair, 1, ends: false);
        pair.Run(Seconds(1000));

        Assert.Equal((null, 0), (client.Stream.Error, pair.Dialler.Node.Router.StreamBytes));

        pair.Cut(0);
        pair.Cut(1);
        pair.Run(StreamSet.MaxOutage + Seconds(30));

        Assert.Equal(StreamError.Unreachable, client.Stream.Error);
        AssertNothingLeft(pair);
    }

    [Fact]
    public void A_restart_of_the_peer_resets_its_streams_and_new_ones_work()
    {
        var pair = Pair.Connected(FastAndSlow);
        Application.Serve(pair, 0);
        var old = Application.Open(pair, long.MaxValue);
        pair.Run(Seconds(1));
        pair.Restart(pair.Listener);
        pair.Run(Seconds(3));
        Application.Serve(pair, 1000);
        var fresh = Application.Open(pair, 1000);
        pair.Run(Seconds(2));

        Assert.Equal(StreamError.Forgotten, old.Stream.Error);
        AssertRead(fresh, 1000);
        AssertNothingLeft(pair);
    }

    [Fact]
    public void A_peer_without_streams_is_sent_none()
    {
        var pair = new Pair(FastAndSlow, new() { Listener = router => router with { Features = Features.Fragments } });
        var early = Application.Open(pair, 10);
        pair.Run(Seconds(2));

        Assert.Equal(StreamError.Unsupported, early.Stream.Error);
        Assert.Equal(StreamError.Unsupported, Application.Open(pair, 10).Stream.Error);
        Assert.Null(pair.Listener.Snapshot.Streams);
    }

    [Fact]
    public void A_host_that_is_not_the_peers_own_cannot_connect()
    {
        var pair = Pair.Connected(FastAndSlow);
        var servers = Application.Serve(pair, 0);
        var (source, destination) = (IpAddress.Read([192, 0, 2, 1]), IpAddress.Read([192, 0, 2, 2]));
        var stream = pair.Dialler.Peer.OpenStream(pair.Dialler.Node.Now, new(null, source, 1, destination, 2), flow: 0);
        pair.Run(Seconds(1));

        Assert.Equal((StreamError.NotAllowed, 0), (stream.Error, servers.Count));
    }

    [Fact]
    public void Past_the_limit_a_stream_is_refused_and_counted()
    {
        var pair = Pair.Connected([Link(100, 5)]);
        var servers = Application.Serve(pair, 0, ends: false);
        for (var i = 0; i < (StreamMemory.MaxStreams / 2) + 5; i++)
        {
            pair.Dialler.Peer.OpenStream(pair.Dialler.Node.Now, new(new ServiceId(1)), flow: 0);
        }

        pair.Run(Seconds(3));

        Assert.Equal(StreamMemory.MaxStreams / 2, servers.Count);
        Assert.Equal([new(StreamError.TooMany, 5)], pair.Dialler.Snapshot.Streams!.Errors);
    }
}
