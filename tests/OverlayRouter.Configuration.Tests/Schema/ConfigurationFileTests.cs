using System.Net;
using CsCheck;
using Microsoft.Extensions.Logging;
using OverlayRouter.Control;
using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

public sealed class ConfigurationFileTests
{
    private static readonly string Full = $$"""
        listen: [0.0.0.0:7400, "[::]:7400"]
        http: off
        policy: min-rtt
        log: {level: debug, format: json}
        controller: {price_interval: 20ms, price_step: 0.25, budget_step: 0.01, max_price: 8, probe_interval: 1s}
        peers:
          - name: hub
            public_key: {{Key(1).PublicKey}}
            preshared_key: {{Key(2).Reveal()}}
            tunnels:
              - {name: fibre, remote: "hub.example.net:7401", interface: eth0, local: "192.0.2.1:7402", weight: 3}
            allowed_ips: [10.99.0.2, "::/0"]
        flows:
          - {name: voice, match: {port: 5000-5010, source: 192.0.2.0/24, forward: camera}, delay_target: 40ms}
        forwards:
          - {name: camera, listen: "127.0.0.1:5000", peer: hub, service: ingest, idle_timeout: 5s}
        services:
          - {name: dns, target: "192.0.2.53:53", allow: hub, idle_timeout: 1h}
        tun: {name: vpn, address: [10.99.0.1/24, "fd00:99::1/64"], mtu: 1380}
        offload: {tun_udp: false}
        """;

    [Fact]
    public void A_name_and_a_key_are_enough()
    {
        var node = Valid("");

        Assert.Equal(("branch", OwnKey.PublicKey), (node.Name, node.PrivateKey.PublicKey));
        Assert.Equal(IPEndPoint.Parse("127.0.0.1:9740"), node.Http);
        Assert.Equal(new ControllerSettings(), node.Controller);
        Assert.Equal([FlowSettings.Default], node.Flows);
        Assert.Empty(node.Listen);
    }

    [Fact]
    public void The_nodes_settings_reach_the_model()
    {
        var node = Valid(Full);

        Assert.Equal([new IPEndPoint(IPAddress.Any, 7400), new IPEndPoint(IPAddress.IPv6Any, 7400)], node.Listen);
        Assert.Null(node.Http);
        Assert.Equal(new LogConfiguration(LogLevel.Debug, Json: true), node.Log);
        var controller = new ControllerSettings
        {
            Policy = PolicyKind.MinRtt,
            PriceInterval = Duration.FromMilliseconds(20),
            PriceStep = 0.25,
            BudgetStep = 0.01,
            MaxPrice = 8,
            ProbeInterval = Duration.FromSeconds(1),
            IsProbeIntervalFixed = true,
        };
        Assert.Equal(controller, node.Controller);
    }

    [Fact]
    public void Peers_forwards_and_services_reach_the_model()
    {
        var node = Valid(Full);

        var peer = Assert.Single(node.Peers);
        Assert.Equal(("hub", Key(1).PublicKey), (peer.Name, peer.PublicKey));
        Assert.Equal(Key(2).Reveal(), Convert.ToBase64String(peer.PresharedKey.Bytes));
        var tunnel = new TunnelConfiguration("fibre", new("hub.example.net", 7401));
        Assert.Equal([tunnel with { Interface = "eth0", Local = IPEndPoint.Parse("192.0.2.1:7402"), Weight = 3 }], peer.Tunnels);
        var forward = new ForwardConfiguration("camera", IPEndPoint.Parse("127.0.0.1:5000"), "hub", "ingest");
        Assert.Equal([forward with { IdleTimeout = Duration.FromSeconds(5) }], node.Forwards);
        var service = Assert.Single(node.Services);
        Assert.Equal(("dns", "192.0.2.53:53", 3600), (service.Name, service.Target.ToString(), service.IdleTimeout?.Seconds));
        Assert.Equal(["hub"], service.Allow);
    }

    [Fact]
    public void Every_error_is_listed_once_in_order_of_line()
    {
        var text = Full
            .Replace("min-rtt", "minrtt")
            .Replace("20ms", "20")
            .Replace("weight", "wieght")
            .Replace("5000-5010", "5010-5000")
            .Replace("peer: hub", "peer: hbu");

        var errors = Parse($"{text}\n{Identity}").Errors;

        Assert.Collection(
            errors,
            error => error.Says("node.yaml:3: policy: 'minrtt' is not a known choice; did you mean 'min-rtt'?"),
            error => error.Says(5, "controller.price_interval: '20' has no unit"),
            error => error.Says(11, "peers[0].tunnels[0]: unknown key 'wieght'; did you mean 'weight'?"),
            error => error.Says(14, "'5010-5000' is not a port or a range"),
            error => error.Says(16, "'hbu' is not a peer of this node; did you mean 'hub'?"));
    }

    [Fact]
    public void The_largest_number_of_peers_is_accepted_and_one_more_is_not()
    {
        var peers = Enumerable.Range(1, Limits.Peers + 1).Select(i => $"- {Peer($"p{i}", i)}\n").ToList();

        Assert.Equal(Limits.Peers, Valid($"listen: 0.0.0.0:7400\npeers:\n{string.Concat(peers.Skip(1))}").Peers.Count);
        OnlyError($"listen: 0.0.0.0:7400\npeers:\n{string.Concat(peers)}").Says(2, $"list at most {Limits.Peers}");
    }

    [Fact]
    public void A_damaged_file_gives_a_configuration_or_errors_and_never_shows_a_secret()
    {
        var text = Identity + Full;
        var edit = Gen.Select(
            Gen.Int[0, text.Length], Gen.Int[0, 12], Gen.String[Gen.Char[" \t\n:-,[]{}&*!|>'\"#%?\\0é"], 0, 3]);
        edit.Array[1, 3].Sample(
            edits =>
            {
                var loaded = Parse(edits.Aggregate(text, Splice));

                Assert.Equal(loaded.IsValid, loaded.Errors.Count == 0);
                Assert.DoesNotContain(OwnKey.Reveal()[..43], string.Concat(loaded.Errors));
                Assert.DoesNotContain(Key(2).Reveal()[..43], string.Concat(loaded.Errors));
            },
            iter: 2000);
    }

    private static string Splice(string text, (int At, int Remove, string Insert) edit) =>
        string.Concat(text.Take(edit.At).Concat(edit.Insert).Concat(text.Skip(edit.At + edit.Remove)));
}
