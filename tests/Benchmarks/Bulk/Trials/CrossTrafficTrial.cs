using OverlayRouter.Benchmarks.Trials.Links;

namespace OverlayRouter.Benchmarks.Bulk.Trials;

/// <summary>
/// A stream and a call share one link with a stream that bypasses the overlay. When that one has left, the overlay's own goes
/// on, and the call shows whether the link's queue empties.
/// </summary>
internal sealed class CrossTrafficTrial : IBulkTrial
{
    private static readonly Duration Recovery = Duration.FromSeconds(3);

    public string Name => "rival";

    public async Task<IReadOnlyList<Figure>> RunAsync(BulkRunner runner)
    {
        var run = new BulkRun(LinkSets.Single)
        {
            Maker = new KernelLinks(),
            StreamStarts = [1],
            HasCrossTraffic = true,
            Aftermath = Recovery + Duration.FromSeconds(5),
            Probe = Probes.Call(targetMs: 30),
        };
        var result = await runner.RunAsync(run);
        var (ours, crossTraffic, call) = (result.Streams.Single(), result.CrossTraffic!, result.Probe!);
        var left = call.Plan.TrafficEnd - run.Aftermath;
        var (during, after) = (call.Between(call.Plan.CountFrom, left), call.Between(left + Recovery, Instant.Never));
        var total = ours.Megabits + crossTraffic.Megabits;
        return
        [
            .. Figure.Of("tcp", "overlay", ours),
            .. Figure.Of("rival", "rival", crossTraffic),
            new("share_percent", "the overlay's share, %", total > 0 ? 100 * ours.Megabits / total : null)
            {
                AtLeast = 100.0 / 3,
                AtMost = 200.0 / 3,
            },
            Figure.Median("call_beside_rival", "call beside the rival", during),
            Figure.Median("call_afterwards", "call afterwards", after),
            Figure.Tail("call_afterwards", "call afterwards", after),
        ];
    }
}
