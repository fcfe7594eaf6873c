using OverlayRouter.Engine.Wire;
using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

public sealed class PeersReaderTests
{
    private const string Zero = "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=";

    [Fact]
    public void Two_peers_share_neither_a_name_nor_a_key()
    {
        OnlyError(Peers(Peer("a", 1), Peer("a", 2))).Says(3, "is already the name of the peer on line 2");
        OnlyError(Peers(Peer("a", 1), Peer("b", 1))).Says(3, "the peer on line 2 has the same key");
    }

    [Fact]
    public void The_nodes_own_keys_are_no_peers_public_key()
    {
        OnlyError(Peers(Peer("a", 0))).Says("the node's own public key");
        OnlyError(Peers($"{{name: a, public_key: {OwnKey.Reveal()}}}")).Says("the node's own private key");
        OnlyError(Peers(Peer("a", 1, $"preshared_key: {Key(1).PublicKey}"))).Says("this is the pre-shared key");
    }

    [Theory]
    [InlineData(Zero)]
    [InlineData("AQAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=")]
    [InlineData("4Ot6fDtBuK4WVuP68Z/EatoJjeucMrH9hmIFFl9JuAA=")]
    public void A_key_of_low_order_is_refused(string key) =>
        OnlyError(Peers($"{{name: a, public_key: {key}}}")).Says(2, "no private key has this public key");

    [Fact]
    public void A_key_of_low_order_is_listed_even_without_a_private_key() => Assert.Collection(
        Parse($"name: branch\n{Peers($"{{name: a, public_key: {Zero}}}")}").Errors,
        error => error.Says("'private_key_file' or 'private_key' is missing"),
        error => error.Says("no private key has this public key"));

    [Fact]
    public void A_peer_must_be_able_to_dial_or_be_dialled() => OnlyError($"peers: [{Peer("a", 1)}]").Says("can never meet");

    [Theory]
    [InlineData("", "'remote' is missing")]
    [InlineData("remote: hub.example.net", "is not a host and a port")]
    [InlineData("remote: '0.0.0.0:7400'", "not one to dial")]
    [InlineData("remote: '192.0.2.1:7400', local: '2001:db8::1'", "make both IPv4, or both IPv6")]
    [InlineData("remote: '192.0.2.1:7400', local: eth0", "goes under 'interface'")]
    [InlineData("remote: '192.0.2.1:7400', local: '192.0.2.2:7400'", "clashes with listen on line 3")]
    [InlineData("remote: '192.0.2.1:7400', interface: sixteen-letters-", "at most 15 bytes")]
    [InlineData("remote: '192.0.2.1:7400', weight: 0", "use 1 to 65535")]
    [InlineData("via: paris", "'paris' is not a peer of this node")]
    public void A_tunnels_fault_is_named(string keys, string expected) =>
        OnlyError(Peers(Peer("a", 1, $"tunnels: [{{name: t, {keys}}}]"))).Says(2, expected);

    [Fact]
    public void Tunnels_are_limited_and_named_within_their_own_peer()
    {
        static string Tunnels(int count) =>
            $"tunnels: [{string.Concat(Enumerable.Range(0, count).Select(i => $"{{name: t{i}, remote: '192.0.2.1:1'}},"))}]";

        var node = Valid(Peers(Peer("a", 1, Tunnels(Limits.TunnelsPerPeer)), Peer("b", 2, Tunnels(1))));

        Assert.Equal([Limits.TunnelsPerPeer, 1], node.Peers.Select(peer => peer.Tunnels.Count));
        OnlyError(Peers(Peer("a", 1, Tunnels(Limits.TunnelsPerPeer + 1)))).Says($"list at most {Limits.TunnelsPerPeer}");
    }

    private static string Peers(params string[] peers) =>
        $"peers:\n{string.Concat(peers.Select(peer => $"- {peer}\n"))}listen: 0.0.0.0:7400";
}
