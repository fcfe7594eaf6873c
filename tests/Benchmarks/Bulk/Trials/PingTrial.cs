using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Bulk.Trials;

/// <summary>An echo before and during an upload, between nodes that have no flows configured.</summary>
internal sealed class PingTrial : IBulkTrial
{
    /// <summary>What the target of <see cref="CallTrial"/> allows above the same links' least delay.</summary>
    private const int AllowanceMs = 15;

    public string Name => "ping";

    public async Task<IReadOnlyList<Figure>> RunAsync(BulkRunner runner)
    {
        var run = new BulkRun(LinkSets.Uneven) { StreamStarts = [3], Probe = Probes.Ping, IsEchoed = true };
        var result = await runner.RunAsync(run);
        var idle = Figure.Median("idle", "idle round trip", result.Probe!.Between(RunPlan.TrafficStart, run.StartOf(0)));
        var loaded = result.Probe.Between(run.StartOf(0), Instant.Never);
        return
        [
            .. Figure.Of("tcp", "TCP", result.Streams.Single()),
            idle,
            Figure.Median("loaded", "under load", loaded),
            Figure.Tail("loaded", "under load", loaded) with { AtMost = idle.Value + AllowanceMs },
            Figure.Lost("loaded", "under load", loaded) with { AtMost = 0 },
        ];
    }
}
