using System.Text.Json;
using System.Text.Json.Nodes;
using OverlayRouter.Engine.Recovery;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Node.ControlSocket;
using OverlayRouter.Node.Status;
using OverlayRouter.Node.Tests.Metrics;

namespace OverlayRouter.Node.Tests.Status;

public sealed class DeadlineStatusTests
{
    private static readonly FlowSnapshot Missed = Snapshots.Peer("hub").Flows[0] with
    {
        Deadline = new(90, 10, 4, 7200) { Repairs = 25, Restored = 3 },
        RecentMisses = 0.1,
        CanRepair = true,
    };

    [Fact]
    public void The_json_keeps_its_names_and_units()
    {
        var status = DeadlineStatus.Of(Missed with { Advice = new(null, 0.35) }, isPeerReachable: true);

        var expected = JsonNode.Parse("""
            {"on_time_packets": 90, "late_packets": 10, "repair_packets": 25, "restored_packets": 3,
             "advice": {"code": "more_redundancy", "text": "needs 35% redundancy", "redundancy_ratio": 0.35,
               "quickest_delay_seconds": null}}
            """);
        Assert.Equal(expected!.ToJsonString(), JsonSerializer.Serialize(status, ControlJson.Default.DeadlineStatus));
    }

    [Theory]
    [InlineData(true, 120.3, null, "too_slow", "the quickest tunnel takes 120 ms")]
    [InlineData(false, 2.54, null, "too_slow", "the quickest tunnel takes 2.5 ms")]
    [InlineData(true, null, 2.0, "more_redundancy", "needs 200% redundancy")]
    [InlineData(true, null, 2.05, "too_lossy", "needs a longer deadline; even 200% redundancy is too little")]
    [InlineData(false, null, 0.35, "old_peer", "the peer is too old for repair packets; upgrade it")]
    [InlineData(false, null, null, "old_peer", "the peer is too old for repair packets; upgrade it")]
    [InlineData(true, null, null, null, null)]
    public void Advice_names_only_what_can_be_done(
        bool canRepair, double? milliseconds, double? redundancy, string? code, string? text)
    {
        var advice = new DeadlineAdvice(milliseconds is { } delay ? Duration.FromMilliseconds(delay) : null, redundancy);

        var shown = DeadlineStatus.Of(Missed with { CanRepair = canRepair, Advice = advice }, isPeerReachable: true)!.Advice;

        Assert.Equal((code, text), (shown?.Code, shown?.Text));
    }

    [Theory]
    [InlineData(0.001, true)]
    [InlineData(1, false)]
    public void A_peer_is_not_called_old_while_the_deadline_is_met_or_it_is_out_of_reach(double misses, bool isReachable) =>
        Assert.Null(DeadlineStatus.Of(Missed with { CanRepair = false, RecentMisses = misses }, isReachable)!.Advice);
}
