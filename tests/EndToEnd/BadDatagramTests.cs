namespace OverlayRouter.EndToEnd;

/// <summary>A stranger sends to the hub of a working pair, with what it has seen on the wire.</summary>
public sealed class BadDatagramTests : EndToEndTest
{
    private readonly Pair _pair;
    private readonly Wiretap _wiretap;

    public BadDatagramTests()
    {
        _pair = new Pair(Service.Endpoint);
        _wiretap = Bed.Own(new Wiretap(_pair.Listen));
        _pair.Tunnels = [$"remote: '{_wiretap.Endpoint}'"];
    }

    private byte[] Handshake => [.. _wiretap.Seen.First().Buffer];

    private byte[] Data => [.. _wiretap.Seen.First(datagram => datagram.Buffer.Length > 1200).Buffer];

    [Fact]
    public Task Short_datagrams_are_counted_and_get_no_answer() =>
        AssertRefusedAsync(() => [[], [0], Data[..1], Data[..7], Handshake[..20]], "malformed");

    [Fact]
    public Task A_forged_handshake_is_counted_and_gets_no_answer() =>
        AssertRefusedAsync(() => [Flip(Handshake, 20), Flip(Handshake, 60)], "unauthenticated");

    // A copy with a known counter may be refused as a replay before its seal is checked.
    [Fact]
    public Task Forged_data_is_counted_and_gets_no_answer() =>
        AssertRefusedAsync(() => [Flip(Data, 600), Flip(Data, ^1), Data[..^1]], "unauthenticated", "replayed");

    [Fact]
    public Task Replayed_data_is_counted_and_gets_no_answer() => AssertRefusedAsync(() => [Data, Data], "replayed");

    [Fact]
    public Task A_replayed_handshake_is_counted_and_gets_no_answer() => AssertRefusedAsync(() => [Handshake], "replayed");

    [Fact]
    public async Task A_node_with_an_unknown_key_is_counted_and_never_joins()
    {
        var hub = await Bed.StartAsync(_pair.Hub);
        var foreigner = await Bed.StartAsync(_pair.Branch with { Key = new NodeFile("foreigner").Key });

        await hub.WaitForDropsAsync("unknown_peer", 1);

        Assert.Empty((await hub.ScrapeAsync()).All("overlay_tunnel_up"));
        Assert.Equal([0], (await foreigner.ScrapeAsync()).All("overlay_tunnel_up"));
    }

    private static byte[] Flip(byte[] datagram, Index position)
    {
        datagram[position] ^= 1;
        return datagram;
    }

    private async Task AssertRefusedAsync(Func<byte[][]> makeDatagrams, params string[] reasons)
    {
        var (_, hub) = await Bed.StartAsync(_pair);
        await Client.ExchangeAsync(_pair.Forward, Service);
        var stranger = Bed.Own(new UdpPeer());
        var before = reasons.Sum((await hub.ScrapeAsync()).Drops);

        var datagrams = makeDatagrams();
        foreach (var datagram in datagrams)
        {
            stranger.Send(datagram, _pair.Listen);
        }

        // The hub reads in order, so this exchange shows that it has dealt with them, and that they did no harm.
        await Client.ExchangeAsync(_pair.Forward, Service);
        Assert.Equal(before + datagrams.Length, reasons.Sum((await hub.ScrapeAsync()).Drops));
        Assert.False(stranger.HasMail);
        Assert.False(Service.HasMail);
    }
}
