using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

public sealed class FlowsReaderTests
{
    private static readonly string Others = Hub + """
        forwards: [{name: camera, listen: "127.0.0.1:5000", peer: hub, service: ingest}]
        services: [{name: dns, target: "192.0.2.53:53", allow: hub}]
        """;

    [Fact]
    public void Conditions_take_single_values_ranges_and_lists()
    {
        var flows = Valid(Flows(
            "{protocol: UDP, port: [53, 5000 - 5010], source: [192.0.2.7, '2001:db8::/32'], destination: 10.0.0.0/8}",
            "{forward: camera}",
            "{service: [dns]}")).Flows;

        Assert.Equal([new NumberRange(17, 17)], flows[0].Match.Protocols);
        Assert.Equal([new NumberRange(53, 53), new NumberRange(5000, 5010)], flows[0].Match.Ports);
        Assert.Equal("192.0.2.7/32 2001:db8::/32", string.Join(' ', flows[0].Match.Sources));
        Assert.Equal("10.0.0.0/8", Assert.Single(flows[0].Match.Destinations).ToString());
        Assert.Equal("camera", Assert.Single(flows[1].Match.Forwards));
        Assert.Equal("dns", Assert.Single(flows[2].Match.Services));
        Assert.Equal(FlowSettings.Default, flows[3]);
    }

    [Fact]
    public void A_dscp_is_a_name_a_number_or_a_range()
    {
        var match = Valid(Flows("{dscp: [EF, af41, af13, cs1, cs7, le, 0, 32-39]}")).Flows[0].Match;

        Assert.Equal("46 34 14 8 56 1 0 32-39", string.Join(' ', match.Dscps));
    }

    [Fact]
    public void With_a_device_any_protocol_can_match_unless_the_other_conditions_exclude_it()
    {
        var match = Valid(Flows("{protocol: [tcp, icmp, 47], port: 22}") + $"\n{TunSection}").Flows[0].Match;

        Assert.Equal("6 1 47", string.Join(' ', match.Protocols));
        OnlyError(Flows("{protocol: tcp, forward: camera}") + $"\n{TunSection}").Says(2, "carry only UDP");
        OnlyError(Flows("{protocol: icmp, port: 22}") + $"\n{TunSection}").Says(2, "the protocol has no ports");
    }

    [Fact]
    public void The_default_flow_may_change_its_target_but_not_its_match()
    {
        var flow = Assert.Single(Valid("flows: [{name: default, delay_target: 40 MS}]").Flows);

        Assert.Equal(FlowSettings.Default with { DelayTarget = Duration.FromMilliseconds(40) }, flow);
        OnlyError("flows: [{name: default, match: {port: 1}}]").Says("takes everything that is left");
    }

    [Theory]
    [InlineData("{port: 0}", "within 1 to 65535")]
    [InlineData("{port: 65536}", "within 1 to 65535")]
    [InlineData("{dscp: 184}", "a number from 0 to 63")]
    [InlineData("{dscp: af44}", "is not a DSCP")]
    [InlineData("{port: []}", "the list is empty")]
    [InlineData("{prot: 53}", "unknown key 'prot'")]
    [InlineData("{source: 192.0.2.7/24}", "write 192.0.2.0/24 for the network")]
    [InlineData("{source: 192.0.2.0/33}", "is not an IP address or a prefix")]
    [InlineData("{forward: camra}", "did you mean 'camera'?")]
    [InlineData("{forward: camera, service: dns}", "both a forward and a service")]
    [InlineData("{service: dns, destination: 192.0.2.1}", "no destination")]
    [InlineData("{protocol: tcp}", "carry only UDP")]
    public void A_faulty_match_is_named_and_does_not_hide_later_flows(string match, string expected) =>
        OnlyError(Flows(match, "{port: 9}")).Says(2, expected);

    [Theory]
    [InlineData("{}", "{port: 5004}")]
    [InlineData("{port: 5000-5010}", "{port: [5004, 5006]}")]
    [InlineData("{source: 10.0.0.0/8}", "{source: 10.0.0.0/16}")]
    [InlineData("{dscp: 40-47}", "{dscp: ef}")]
    [InlineData("{forward: camera}", "{forward: camera, port: 1}")]
    public void A_narrow_flow_must_come_before_a_wide_one(string wide, string narrow)
    {
        OnlyError(Flows(wide, narrow)).Says(3, "the flow on line 2 takes all of its packets first");
        Assert.Equal(["f0", "f1", "default"], Valid(Flows(narrow, wide)).Flows.Select(flow => flow.Name));
    }

    [Theory]
    [InlineData("{port: 1-10}", "{port: 10-11}")]
    [InlineData("{source: 0.0.0.0/0}", "{source: '::/0'}")]
    [InlineData("{source: 10.0.0.0/8}", "{destination: 10.0.0.0/8}")]
    public void Flows_that_overlap_at_most_in_part_are_both_kept(string first, string second) =>
        Assert.Equal(3, Valid(Flows(first, second)).Flows.Count);

    [Fact]
    public void The_default_flow_counts_towards_the_limit()
    {
        string[] matches = [.. Enumerable.Range(1, Limits.Flows).Select(port => $"{{port: {port}}}")];

        Assert.Equal(Limits.Flows, Valid(Flows(matches[1..])).Flows.Count);
        OnlyError(Flows(matches)).Says("no room for the default flow");
    }

    private static string Flows(params string[] matches) =>
        $"flows:\n{string.Concat(matches.Select((match, i) => $"- {{name: f{i}, match: {match}}}\n"))}{Others}";
}
