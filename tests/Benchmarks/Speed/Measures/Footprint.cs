using System.Diagnostics;

namespace OverlayRouter.Benchmarks.Speed.Measures;

/// <summary>What the daemons cost their host, whichever end costs more.</summary>
internal static class Footprint
{
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(1);

    /// <summary>Over less, the figure depends on whether a rare timer happened to fire.</summary>
    private static readonly TimeSpan ShortestIdleWatch = TimeSpan.FromSeconds(5);

    /// <summary>The most that was ever resident, so it covers every load that came before.</summary>
    public static IReadOnlyList<Reading> Memory(Topology topology) =>
        topology.Daemons.Count == 0 ? [] : [new(Figure.Memory, topology.Daemons.Max(PeakResidentBytes) / 1e6)];

    public static async Task<IReadOnlyList<Reading>> MeasureIdleAsync(Topology topology, TimeSpan length)
    {
        if (topology.Daemons.Count == 0)
        {
            return [];
        }

        await Task.Delay(Settling, Wait.Cancellation);
        var watch = length > ShortestIdleWatch ? length : ShortestIdleWatch;
        var shares = await Task.WhenAll(topology.Daemons.Select(daemon => ShareOfCoreAsync(daemon, watch)));
        return [new(Figure.IdleCpu, shares.Max() * 100)];
    }

    private static long PeakResidentBytes(ChildProcess daemon)
    {
        using var process = Process.GetProcessById(daemon.Id);
        return process.PeakWorkingSet64;
    }

    private static async Task<double> ShareOfCoreAsync(ChildProcess daemon, TimeSpan length)
    {
        var before = Kernel.CpuSecondsOf(daemon.Id);
        await Task.Delay(length, Wait.Cancellation);
        return (Kernel.CpuSecondsOf(daemon.Id) - before) / length.TotalSeconds;
    }
}
