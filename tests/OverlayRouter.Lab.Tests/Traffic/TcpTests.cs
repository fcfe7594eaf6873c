using OverlayRouter.Lab.Baselines;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;
using OverlayRouter.Lab.Traffic.Tcp;

namespace OverlayRouter.Lab.Tests.Traffic;

/// <summary>One stream on a bare link. It starts at 2 s. <c>tests/bench tcp</c> runs the kernel's.</summary>
public sealed class TcpTests
{
    private const string Clean = "rate: 20Mbit/s, delay: 20ms";

    [Theory]
    [InlineData("cubic", Clean, 19.9, 20.01)]
    [InlineData("bbr", Clean, 19, 20)]
    [InlineData("cubic", "rate: 50Mbit/s, delay: 15ms, loss: 1%", 3.3, 5)]
    [InlineData("bbr", "rate: 50Mbit/s, delay: 15ms, loss: 1%", 45, 49.5)]
    [InlineData("cubic", "rate: 1Gbit/s, delay: 8ms, policer_rate: 20Mbit/s", 17, 20)]
    [InlineData("bbr", "rate: 1Gbit/s, delay: 8ms, policer_rate: 20Mbit/s", 18, 20.1)]
    [InlineData("cubic", "rate: 30Mbit/s, delay: 20ms, buffer: 4ms", 23, 29)]
    public void Goodput_is_near_the_kernels(string control, string link, double least, double most) =>
        Assert.InRange(new Upload(link, control).Megabits, least, most);

    [Fact]
    public void Cubic_fills_a_deep_buffer_and_BBR_does_not()
    {
        Assert.InRange(new Upload(Clean).MeanDelayMs, 150, 270);
        Assert.InRange(new Upload(Clean, "bbr").MeanDelayMs, 20, 35);
    }

    [Theory]
    [InlineData("loss: 30%")]
    [InlineData("jitter: 10ms, reorder: true")]
    public void Acknowledgements_may_be_lost_or_reordered(string back)
    {
        var upload = new Upload($"{Clean}, buffer: 5s, reverse: {{{back}}}");

        Assert.InRange(upload.Megabits, 19.9, 20.01);
        Assert.Equal(0, upload.Sender.Repeats);
    }

    [Fact]
    public void Reordered_data_is_soon_not_taken_for_loss()
    {
        var upload = new Upload($"{Clean}, buffer: 5s, forward: {{jitter: 8ms, reorder: true}}");

        Assert.InRange(upload.Megabits, 19.5, 20.01);
        Assert.InRange(upload.Sender.Repeats, 0, 20);
    }

    [Fact]
    public void Each_lost_segment_is_repeated_once_and_needs_no_timeout()
    {
        var upload = new Upload(
            $"{Clean}, forward: {{loss: 0.5%}}", timeline: "{at: 20s, link: a, loss: 0%}", warmup: 0, seconds: 20);

        Assert.InRange(upload.Sender.Repeats, 20, 100);
        Assert.Equal((upload.Record.Sample().Lost, 0), (upload.Sender.Repeats, upload.Sender.Timeouts));
    }

    [Fact]
    public void Slow_start_ends_before_a_deep_buffer_overflows() =>
        Assert.Equal(0, new Upload(Clean, warmup: 0, seconds: 2).Sender.Repeats);

    [Fact]
    public void The_window_does_not_grow_while_the_socket_buffer_is_the_limit()
    {
        const int Segments = TcpSender.MaxOutstandingBytes / 1400;

        Assert.InRange(new Upload($"{Clean}, buffer: 5s", seconds: 60).Sender.Window, Segments, Segments * 1.5);
    }

    [Fact]
    public void Silence_gets_a_probe_and_then_timeouts_that_double()
    {
        var upload = new Upload("rate: 20Mbit/s, delay: 10ms, buffer: 10ms", timeline: "{at: 10s, link: a, blackout: true}");

        var times = upload.Record.Counted.Select(packet => (packet.SentAt - Instant.Zero).Milliseconds - 10_000).ToList();
        var late = times.Where(time => time > 20).ToList();
        Assert.InRange(late[0], 40, 80);
        Assert.InRange(late[1] - late[0], 220, 235);
        Assert.Equal([1, 2, 4, 8, 16], late.Zip(late.Skip(1), (a, b) => Math.Round((b - a) / (late[1] - late[0]))));
    }

    [Fact]
    public void A_stream_resumes_after_a_blackout() => Assert.InRange(
        new Upload(Clean, timeline: "{at: 3s, link: a, blackout: true}, {at: 4s, link: a, blackout: false}").Megabits, 18, 20.01);

    [Fact]
    public void A_timeout_that_was_only_delay_is_undone_and_its_repeats_count_once()
    {
        const string Stall = "{at: 2.5s, link: a, direction: reverse, delay: 1s}, {at: 2.6s, link: a, delay: 20ms}";

        var upload = new Upload($"{Clean}, buffer: 5s", timeline: Stall, warmup: 0, seconds: 3);

        Assert.InRange(upload.Sender.Timeouts, 1, 2);
        Assert.InRange(upload.Sender.Repeats, 1, 3);
        Assert.Equal(
            1400L * (upload.Sender.Sent - upload.Sender.Repeats), upload.Record.BytesArrived(Instant.Zero, Instant.Never));
    }

    [Fact]
    public void A_receiver_reports_its_newest_blocks_first_and_a_duplicate_once()
    {
        var receiver = new TcpReceiver();

        bool[] isNew = [.. new[] { 0, 2, 4, 6, 8, 3, 8 }.Select((segment, number) => receiver.OnData(default, segment, number))];

        Assert.Equal([true, true, true, true, true, true, false], isNew);
        Assert.Equal(new TcpAck(1, 0, 8, new(8, 9), new(2, 5), new(6, 7)), receiver.Acknowledge());
        Assert.True(receiver.OnData(default, segment: 1, transmission: 7));
        Assert.Equal(new TcpAck(5, 7, -1, new(8, 9), new(6, 7), default), receiver.Acknowledge());
    }

    private sealed class Upload
    {
        public Upload(string link, string control = "cubic", string timeline = "", int warmup = 4, int seconds = 16)
        {
            var scenario = ScenarioText.Read($$"""
                warmup: {{warmup}}s
                duration: {{seconds}}s
                links: [{name: a, {{link}}}]
                tunnels: [{name: a, path: a}]
                timeline: [{{timeline}}]
                sources: [{name: s, flows: [{name: f, traffic: tcp, congestion_control: {{control}}}]}]
                """);
            var plan = new RunPlan(scenario, Seed: 1);
            var run = new BareRun(plan, new SingleLinks([0]));
            run.RunUntil(plan.End);
            (Record, Sender) = (run.Flows[0], run.Sources[0].Applications[0].Sender!);
            Megabits = Record.BytesArrived(plan.CountFrom, plan.TrafficEnd) * 8e-6 / seconds;
        }

        public FlowRecord Record { get; }

        public TcpSender Sender { get; }

        public double Megabits { get; }

        public double MeanDelayMs => Record.Sample().Mean!.Value.Milliseconds;
    }
}
