using System.Diagnostics;

namespace OverlayRouter.Benchmarks.Speed.Measures;

/// <summary>Offers small datagrams at rising rates, and at last as fast as one thread can.</summary>
internal static class SmallPackets
{
    /// <summary>In thousands a second. CPU is compared at the first, which every subject should carry in full.</summary>
    private static readonly int[] Rates = [25, 50, 75, 100, 150, 200, 300, 400];

    /// <summary>Lets the queues reach their level for the rate, so that what they hold is not counted as carried.</summary>
    private static readonly TimeSpan WarmUp = TimeSpan.FromMilliseconds(250);

    public static async Task<IReadOnlyList<Reading>> MeasureAsync(Topology topology, TimeSpan length)
    {
        var steps = new List<Step>();
        foreach (var thousands in Rates)
        {
            steps.Add(await OfferAsync(topology, thousands * 1e3, length));
        }

        var overload = await OfferAsync(topology, double.PositiveInfinity, length);
        return
        [
            new(Figure.PeakPackets, steps.Append(overload).Max(step => step.Delivered) / 1e3),
            .. Rates.Zip(steps, (thousands, step) => new Reading(Figure.PacketsAt(thousands), step.Delivered / 1e3)),
            new(Figure.OverloadPackets, overload.Delivered / 1e3),
            new(Figure.OverloadOffer, overload.Offered / 1e3),
            .. topology.DaemonReading(Figure.CpuAt(Rates[0]), steps[0].MicrosecondsEach),
            .. topology.DaemonReading(Figure.OverloadCpu, overload.MicrosecondsEach),
        ];
    }

    private static async Task<Step> OfferAsync(Topology topology, double rate, TimeSpan length)
    {
        var (sender, receiver) = await topology.OpenUdpAsync();
        await using var load = new DatagramLoad(sender, receiver, rate);
        await Task.Delay(WarmUp, Wait.Cancellation);

        var (start, sent, received, cpu) = (Stopwatch.GetTimestamp(), load.Sent, load.Received, topology.CpuSeconds);
        await Task.Delay(length, Wait.Cancellation);
        var seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        return new Step(
            (load.Sent - sent) / seconds, (load.Received - received) / seconds, (topology.CpuSeconds - cpu) / seconds);
    }

    /// <summary>Packets a second, and the cores that the daemons kept busy.</summary>
    private readonly record struct Step(double Offered, double Delivered, double Cores)
    {
        public double MicrosecondsEach => Cores / Delivered * 1e6;
    }
}
