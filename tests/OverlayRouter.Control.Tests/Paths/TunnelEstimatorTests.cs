using CsCheck;
using OverlayRouter.Control.Paths;

namespace OverlayRouter.Control.Tests.Paths;

public sealed class TunnelEstimatorTests
{
    private readonly Fates _fates = new();
    private readonly TunnelEstimator _estimator;

    public TunnelEstimatorTests() => _estimator = new TunnelEstimator(0, _fates);

    [Fact]
    public void A_gap_is_lost_only_once_reordering_cannot_explain_it()
    {
        Send(0, count: 3);
        Report(20, total: 2, new(0, 1, At(20)), new(2, 1, At(20)));
        Assert.Equal((1, 0), (_estimator.InFlight, _fates.LostCount));

        _estimator.Advance(At(40), horizon: At(25));
        Assert.Equal((0, 1), (_estimator.InFlight, _fates.LostCount));
    }

    [Fact]
    public void A_repeated_report_changes_nothing()
    {
        Send(0, count: 3);
        Report(20, total: 2, new ArrivalRun(0, 2, At(20)));
        Report(30, total: 3, new(0, 2, At(20)), new(2, 1, At(21)));
        Report(20, total: 2, new ArrivalRun(0, 2, At(20)));

        Assert.Equal((0, 3), (_estimator.InFlight, _fates.ArrivedCount));
    }

    [Theory]
    [InlineData(2, 2, 2, 10)]
    [InlineData(4, 0, 1, 10)]
    [InlineData(1, 0, 2, 10)]
    [InlineData(1, -1, 1, 10)]
    [InlineData(1, 0, 0, 10)]
    [InlineData(1, 0, 1, 21)]
    public void An_impossible_report_is_refused(long total, long first, int count, double arrivedAt)
    {
        Send(0, count: 3);

        Assert.False(_estimator.TryReport(At(20), At(20), total, [new ArrivalRun(first, count, At(arrivedAt))]));
        Assert.Equal((3, false), (_estimator.InFlight, _estimator.IsUp));
    }

    [Fact]
    public void A_burst_teaches_the_capacity_and_the_next_one_is_expected_to_queue()
    {
        Send(0, count: 40);
        Report(60, total: 40, [.. Enumerable.Range(0, 40).Select(i => new ArrivalRun(i, 1, At(11 + i)))]);
        Assert.Equal(12, _estimator.Capacity.Rate.MegabitsPerSecond, tolerance: 0.4);

        Send(100, count: 10);
        Assert.Equal(6, _estimator.Wait(At(104)).Milliseconds, tolerance: 0.4);
        Assert.Equal(Duration.Zero, _estimator.Overdue(horizon: At(110)));
        Assert.Equal(19, _estimator.Overdue(horizon: At(130)).Milliseconds, tolerance: 1);
    }

    [Fact]
    public void The_log_is_bounded_when_nothing_is_reported()
    {
        Send(0, count: SendLog.MaxCapacity + 5);

        Assert.Equal((SendLog.MaxCapacity, 5), (_estimator.InFlight, _fates.LostCount));
    }

    [Fact]
    public void Every_packet_has_exactly_one_fate_however_arrivals_and_reports_are_lost_or_shuffled() =>
        Gen.Select(Gen.Int[-5, 40], Gen.Bool).Array[1, 400].Sample(packets =>
        {
            var fates = new Fates();
            var estimator = new TunnelEstimator(0, fates);
            var arrivals = packets.Index().Where(each => each.Item.Item1 > 0).OrderBy(each => each.Index + each.Item.Item1)
                .ToArray();
            var reported = 0;
            for (var time = 0; time < packets.Length + 50; time++)
            {
                if (time < packets.Length)
                {
                    estimator.OnSent(new SentPacket { SentAt = At(time), Bytes = 100 });
                }

                for (; reported < arrivals.Length && arrivals[reported].Index + arrivals[reported].Item.Item1 <= time; reported++)
                {
                    Assert.True(
                        arrivals[reported].Item.Item2
                        || estimator.TryReport(At(time), At(time), reported + 1, [new(arrivals[reported].Index, 1, At(time))]));
                }
            }

            estimator.Advance(At(10_000), horizon: At(10_000));
            Assert.Equal((0, packets.Length), (estimator.InFlight, fates.ArrivedCount + fates.LostCount));
        });

    private static Instant At(double milliseconds) => Instant.Zero + Duration.FromMilliseconds(milliseconds);

    private void Send(double at, int count)
    {
        for (var i = 0; i < count; i++)
        {
            _estimator.OnSent(new SentPacket { SentAt = At(at), Bytes = 1500 });
        }
    }

    private void Report(double at, long total, params ArrivalRun[] runs) =>
        Assert.True(_estimator.TryReport(At(at), At(at), total, runs));

    private sealed class Fates : IPacketFates
    {
        public int ArrivedCount { get; private set; }

        public int LostCount { get; private set; }

        public void Arrived(in SentPacket packet, Duration rawDelay) => ArrivedCount++;

        public void ArrivedUnseen(in SentPacket packet) => ArrivedCount++;

        public void Lost(in SentPacket packet) => LostCount++;
    }
}
