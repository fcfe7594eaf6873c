using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Bulk.Trials;

/// <summary>A call, and a stream that starts during it. The whole call counts, the stream's slow start included.</summary>
internal sealed record CallTrial(string Name, bool IsReversed) : IBulkTrial
{
    public async Task<IReadOnlyList<Figure>> RunAsync(BulkRunner runner)
    {
        var run = new BulkRun(LinkSets.Uneven) { StreamStarts = [1], Probe = Probes.Call(targetMs: 20), IsReversed = IsReversed };
        var result = await runner.RunAsync(run);
        var call = result.Probe!.Between(RunPlan.TrafficStart, Instant.Never);
        return
        [
            .. Figure.Of("tcp", "TCP", result.Streams.Single(), atLeast: 66),
            Figure.Median("call", "call", call),
            Figure.Tail("call", "call", call) with { AtMost = 25 },
            Figure.Lost("call", "call", call) with { AtMost = 0 },
        ];
    }
}
