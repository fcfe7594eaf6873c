using System.Buffers.Binary;
using OverlayRouter.EndToEnd.Control;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Emulation;
using OverlayRouter.Lab.Underlay;
using static OverlayRouter.EndToEnd.Fixture.EmulatedLinks;

namespace OverlayRouter.EndToEnd.Queueing;

/// <summary>What a flow's keys and <c>metered</c> do to numbered datagrams that cross a near link and a far one.</summary>
public sealed class DeliveryTests : ControlTest
{
    // Few enough for the service's socket to hold them all.
    private const int Datagrams = 100;
    private const int Near = 0;

    private readonly Pair _pair;
    private readonly UnderlayEmulator _links;

    public DeliveryTests()
    {
        _pair = new Pair(Service.Endpoint) { DelayTarget = Duration.FromSeconds(2) };
        _links = Bed.Own(Start(_pair.Listen, Link(milliseconds: 5), Link(milliseconds: 150)));
        _pair.Tunnels = [.. _links.ListenEndpoints.Select(relay => $"remote: '{relay}'")];
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Datagrams_that_take_the_links_in_turn_arrive_in_order_only_if_asked(bool ordered)
    {
        await StartAsync("weighted", $"ordered: {ordered}");

        var arrived = await SendAndReceiveAsync();

        Assert.Equal(Enumerable.Range(0, Datagrams), arrived.Order());
        Assert.Equal(ordered, arrived.SequenceEqual(arrived.Order()));
    }

    [Fact]
    public async Task What_a_blackout_swallows_is_sent_again()
    {
        var (branch, _) = await StartAsync("poc-t", "deadline: 4s, redundancy: 200%");

        _links.Change(Near, new ConditionsPatch { Blackout = true });
        var arrived = await SendAndReceiveAsync();

        var (rescued, copies) = await AccountsAsync(branch);
        Assert.Equal(Enumerable.Range(0, Datagrams), arrived.Order());
        Assert.InRange(rescued, 1, copies);
        Assert.False(Service.HasMail);
    }

    [Fact]
    public async Task A_stranded_datagram_that_arrives_after_its_copy_is_not_delivered_again()
    {
        var (branch, hub) = await StartAsync("poc-t", "deadline: 4s, redundancy: 200%");

        _links.Change(Near, new ConditionsPatch { Delay = Duration.FromSeconds(3) }, Direction.Forward);
        var arrived = await SendAndReceiveAsync();

        var (rescued, copies) = await AccountsAsync(branch);
        await hub.WaitForDropsAsync("duplicate", copies);
        Assert.Equal(Enumerable.Range(0, Datagrams), arrived.Order());
        Assert.InRange(rescued, 1, copies);
        Assert.Equal(copies, (await hub.ScrapeAsync()).Drops("duplicate"));
        Assert.False(Service.HasMail);
    }

    [Fact]
    public async Task Both_ends_know_a_tunnel_as_metered_and_use_it_while_the_other_is_cut()
    {
        const int Far = 1;
        _pair.Tunnels = [$"{_pair.Tunnels[Near]}, metered: true", _pair.Tunnels[Far]];
        _links.Change(Far, new ConditionsPatch { Blackout = true });
        var (hub, branch) = (await Bed.StartAsync(_pair.Hub), await Bed.StartAsync(_pair.Branch));
        await Task.WhenAll(branch.WaitForTunnelsAsync(1), hub.WaitForTunnelsAsync(1));

        // That it is spared beside a free tunnel is tested in virtual time, as a pause of this machine would spill onto it.
        foreach (var node in new[] { branch, hub })
        {
            var tunnels = (await StatusAsync(node))["peers"]![0]!["tunnels"]!.AsArray();
            Assert.Equal(["t0"], tunnels.Where(tunnel => (bool)tunnel!["metered"]!).Select(tunnel => (string?)tunnel!["name"]));
        }

        Assert.Equal((5, 5), await MeteredInExchangesAsync(5));

        async Task<(double Out, double Back)> MeteredInExchangesAsync(int exchanges)
        {
            var (sent, returned) = (await MeteredAsync(branch, "hub"), await MeteredAsync(hub, "branch"));
            for (var count = 0; count < exchanges; count++)
            {
                await Client.ExchangeAsync(_pair.Forward, Service);
            }

            return (await MeteredAsync(branch, "hub") - sent, await MeteredAsync(hub, "branch") - returned);
        }

        static async Task<double> MeteredAsync(NodeProcess node, string peer) =>
            (await node.ScrapeAsync())[$$"""overlay_tunnel_sent_packets_total{peer="{{peer}}",tunnel="t0"}"""];
    }

    /// <summary>Waits until every datagram is counted as on time or late, and once only as sent.</summary>
    private static async Task<(int Rescued, int Copies)> AccountsAsync(NodeProcess branch)
    {
        await branch.WaitForMetricsAsync(scrape => Judged(scrape) >= Datagrams, "every datagram is on time or late");
        var metrics = await branch.ScrapeAsync();
        Assert.Equal((Datagrams, Datagrams), (Judged(metrics), metrics.All("overlay_tunnel_sent_packets_total").Sum()));
        return (Flow(metrics, "rescued_packets"), Flow(metrics, "extra_bytes") / (Conversation.Length + sizeof(int)));

        static int Judged(Scrape scrape) => Flow(scrape, "on_time_packets") + Flow(scrape, "late_packets");

        static int Flow(Scrape scrape, string counter) => (int)scrape.All($"overlay_flow_{counter}_total").Single();
    }

    private async Task<(NodeProcess Branch, NodeProcess Hub)> StartAsync(string policy, string flowKeys)
    {
        var file = _pair.Branch with { Body = _pair.Branch.Body.Replace("delay_target:", $"{flowKeys}, delay_target:") };
        var hub = await Bed.StartAsync(_pair.Hub);
        var branch = await Bed.StartAsync(file.With($"policy: {policy}"));
        await Task.WhenAll(branch.WaitForTunnelsAsync(2), hub.WaitForTunnelsAsync(2));
        return (branch, hub);
    }

    private async Task<List<int>> SendAndReceiveAsync()
    {
        var datagram = new byte[sizeof(int)];
        for (var number = 0; number < Datagrams; number++)
        {
            BinaryPrimitives.WriteInt32BigEndian(datagram, number);
            Client.Send(datagram, _pair.Forward);
        }

        var arrived = new List<int>();
        while (arrived.Count < Datagrams)
        {
            arrived.Add(BinaryPrimitives.ReadInt32BigEndian((await Service.ReceiveAsync()).Buffer));
        }

        return arrived;
    }
}
