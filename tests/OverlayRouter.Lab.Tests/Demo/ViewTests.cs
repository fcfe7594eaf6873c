using System.Net;
using OverlayRouter.Control.Policies;
using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Lab.Demo;
using OverlayRouter.Lab.Demo.Views;
using OverlayRouter.Lab.Reports;
using OverlayRouter.Lab.Traffic;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Demo;

public sealed class ViewTests
{
    private static readonly DemoFrame Frame = new(Ms(7000), Ms(26_000), DemoPlan.Phases[^1], [.. DemoPlan.Policies.Select(Row)]);

    [Fact]
    public void Plain_lines_name_a_phase_once_and_show_what_happened_since_the_last_line()
    {
        using var text = new StringWriter();
        var view = new PlainView(text);

        view.Show(Frame);
        view.Show(Frame);

        const string Line = "  7s  poc-t 40.0 ms, obp 40.0 ms, weighted 40.0 ms"
            + " | near down | middle 75% price 2.5 budget 20 | far 25% price 0.0 budget 30";
        Assert.Equal(["-- cut: the near link is silently dead", Line, Line, ""], text.ToString().Split('\n'));
    }

    [Fact]
    public void The_live_picture_fits_a_small_terminal_below_the_introduction()
    {
        using var text = new StringWriter();
        text.WriteLine(DemoText.Introduction);
        text.WriteLine(DemoText.Invitation(new(IPAddress.Loopback, IPEndPoint.MaxPort)));

        Output.ConsoleFor(text).Write(LiveView.Render(Frame));

        var lines = text.ToString().Split('\n');
        Assert.InRange(lines.Length, 12, 24);
        Assert.All(lines, line => Assert.InRange(line.Length, 0, 80));
        Assert.Matches(@"40\.0 ms +middle +█+ +75% +31\.0 ms +4 +20 +2\.5", text.ToString());
    }

    private static DemoFrame.PolicyRow Row(PolicyKind policy) => DemoFrame.PolicyRow.Between(
        Reading(policy, [500, 100, 0], new ArrivalTotals { Received = 600, TotalDelay = Ms(6000) }),
        Reading(policy, [500, 175, 25], new ArrivalTotals { Received = 700, TotalDelay = Ms(10_000) }));

    private static TestbedReading Reading(PolicyKind policy, int[] sent, ArrivalTotals arrivals)
    {
        var tunnels = DemoPlan.Links.Select((link, index) => new TunnelSnapshot
        {
            Name = link.Name,
            IsUp = index != DemoPlan.BestLink,
            InFlight = 4,
            Delay = link.Forward.Delay + Ms(1),
            RoundTrip = null,
            Capacity = null,
            SentPackets = sent[index],
            SentBytes = 0,
            LostPackets = 0,
            OverheadBytes = 0,
        });
        var flow = new FlowSnapshot("default", Ms(22), TargetMet: false, new DelayHistogram(), [16, 2.5, 0], [10, 20, 30]);
        return new TestbedReading(policy, new PeerSnapshot("hub", [.. tunnels], [flow]), arrivals);
    }
}
