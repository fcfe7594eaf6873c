using OverlayRouter.Lab.Comparisons;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Simulation;

public sealed class FlowRecordTests
{
    private readonly FlowRecord _record = new(countFrom: Time(100));

    /// <summary>A packet of warm-up; then one overtaken and late, one doubled, one lost and one plain.</summary>
    public FlowRecordTests()
    {
        foreach (var sentAt in new[] { 99, 100, 110, 120, 130 })
        {
            _record.OnSent(Time(sentAt), bytes: 250);
        }

        foreach (var (arrivedAt, number) in new[] { (120, 2), (125, 2), (150, 4), (160, 1), (900, 0) })
        {
            _record.OnArrived(Time(arrivedAt), number);
        }
    }

    [Fact]
    public void Figures_leave_out_the_warmup_and_second_copies()
    {
        var scenario = new Scenario(UnderlaySettings.Parallel([]), []) { Warmup = Ms(100), LateAfter = Ms(20) };
        var flow = new ScenarioFlow("data", TrafficPattern.Poisson, Rate: default);

        var figures = Figures.Of(new RunPlan(scenario, Seed: 1), [(flow, _record)], overhead: 100);

        Assert.Equal((4, 30, 60), (figures.Sent, figures.MeanMs, figures.P99Ms));
        Assert.Equal((0.25, 0.25, 0.25, 0.1), (figures.Loss, figures.Late, figures.Reordered, figures.Overhead));
        Assert.Equal(1, _record.Doubled);
    }

    [Theory]
    [InlineData(true, null, 4.0, 0.75)]
    [InlineData(true, 20.0, 4.0, 0.5)]
    [InlineData(false, 20.0, null, null)]
    public void A_frame_of_video_is_on_time_if_all_its_packets_are(bool isVideo, double? deadline, double? frames, double? onTime)
    {
        var record = new FlowRecord(countFrom: Time(100));
        (int At, int?[] Delays)[] bursts = [(0, [null]), (100, [5, 20]), (133, [5, null, 5]), (166, [21, 5]), (200, [5])];
        foreach (var (at, delay) in bursts.SelectMany(burst => burst.Delays, (burst, delay) => (burst.At, delay)))
        {
            var number = record.OnSent(Time(at), bytes: 250);
            if (delay is { } taken)
            {
                record.OnArrived(Time(at + taken), number);
            }
        }

        var flow = new ScenarioFlow("data", isVideo ? TrafficPattern.Video : TrafficPattern.Constant, Rate: default)
        {
            Deadline = deadline is { } limit ? Ms(limit) : null,
        };

        var figures = Figures.Of(new RunPlan(new Scenario(UnderlaySettings.Parallel([]), []), Seed: 1), [(flow, record)]);

        Assert.Equal((frames, onTime), (figures.Frames, figures.FramesOnTime));
    }

    [Theory]
    [InlineData(120, 160, 500)]
    [InlineData(161, 1000, 250)]
    public void Bytes_count_once_at_their_arrival(int from, int to, int bytes) =>
        Assert.Equal(bytes, _record.BytesArrived(Time(from), Time(to)));

    [Fact]
    public void The_tail_counts_a_lost_packet_as_slower_than_any() =>
        Assert.Equal([(Ms(10), 1), (Ms(20), 0.75), (Ms(60), 0.5)], DelayHistory.Of([_record], [Time(100), Time(140)]).Tail);

    [Fact]
    public void A_packet_counts_in_the_step_in_which_it_was_sent() =>
        Assert.Equal([Ms(35), null, Ms(20)], DelayHistory.Of([_record], [Time(100), Time(120), Time(130), Time(140)]).MeanByStep);

    private static Instant Time(double milliseconds) => RunPlan.TrafficStart + Ms(milliseconds);
}
