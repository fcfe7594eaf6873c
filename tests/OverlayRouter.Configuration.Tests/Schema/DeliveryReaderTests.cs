using OverlayRouter.Engine.Routing;
using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

public sealed class DeliveryReaderTests
{
    [Fact]
    public void Every_key_reaches_the_flow()
    {
        var expected = new FlowSettings("default", FlowMatch.Everything, Duration.FromMilliseconds(80))
        {
            Deadline = Duration.FromMilliseconds(80),
            Redundancy = 2,
            IsOrdered = true,
        };

        Assert.Equal(expected, Valid(Flow("delay_target: 80ms, deadline: 80ms, redundancy: 200%, ordered: true")).Flows[0]);
    }

    [Theory]
    [InlineData("1ms", 0.5)]
    [InlineData("150ms", 75)]
    [InlineData("10s", 150)]
    public void A_deadline_alone_sets_a_target_of_half_of_it_or_the_default(string deadline, double targetMilliseconds)
    {
        var flow = Valid(Flow($"deadline: {deadline}")).Flows[0];

        Assert.Equal((Duration.FromMilliseconds(targetMilliseconds), 0.1), (flow.DelayTarget, flow.Redundancy));
    }

    [Theory]
    [InlineData("deadline: 999us", "use 1ms to 10s")]
    [InlineData("deadline: 11s, redundancy: 5%", "use 1ms to 10s")]
    [InlineData("deadline: 150", "has no unit")]
    [InlineData("deadlin: 1s, redundancy: 5%", "did you mean 'deadline'?")]
    [InlineData("deadline: 100ms, delay_target: 101ms", "is above the flow's deadline of 100ms")]
    [InlineData("deadline: 1s, redundancy: 201%", "from 0% to 200%")]
    [InlineData("deadline: 1s, redundancy: 0.1", "has no unit")]
    [InlineData("redundancy: 10%", "add 'deadline'")]
    [InlineData("budget: joint", "shared")]
    [InlineData("ordered: always", "true or false")]
    [InlineData("ordered: true, ordered_quic: false", "contradicts")]
    [InlineData("tcp: proxy", "split")]
    [InlineData("resend: twice", "true or false")]
    public void A_fault_is_named_once(string keys, string expected) => OnlyError(Flow(keys)).Says(expected);

    [Theory]
    [InlineData("", true, false, true)]
    [InlineData("resend: false", false, false, true)]
    [InlineData("ordered: true", true, true, true)]
    [InlineData("ordered: false", true, false, false)]
    [InlineData("ordered: false, ordered_quic: true", true, false, true)]
    public void Packets_are_resent_and_quic_is_ordered_unless_written_otherwise(
        string keys, bool resends, bool isOrdered, bool ordersQuic)
    {
        var flow = Valid(Flow(keys)).Flows[0];

        Assert.Equal((resends, isOrdered, ordersQuic), (flow.Resends, flow.IsOrdered, flow.OrdersQuic));
    }

    [Theory]
    [InlineData("", false)]
    [InlineData("budget: own", false)]
    [InlineData("budget: shared", true)]
    public void A_budget_is_shared_only_if_asked(string keys, bool isShared) =>
        Assert.Equal(isShared, Valid(Flow(keys)).Flows[0].IsShared);

    [Theory]
    [InlineData("", false)]
    [InlineData("tcp: packets", false)]
    [InlineData("tcp: split", true)]
    public void Tcp_is_split_only_if_asked(string keys, bool splits) =>
        Assert.Equal(splits, Valid(Flow(keys)).Flows[0].SplitsTcp);

    [Fact]
    public void A_flow_without_tcp_cannot_split_it() =>
        OnlyError("flows: [{name: call, match: {protocol: udp}, tcp: split}]").Says("this flow matches none");

    private static string Flow(string keys) => $"flows: [{{name: default, {keys}}}]";
}
