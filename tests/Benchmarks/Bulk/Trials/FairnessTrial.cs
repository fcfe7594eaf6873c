namespace OverlayRouter.Benchmarks.Bulk.Trials;

/// <summary>Streams that join one flow at different times, counted together once the last has settled.</summary>
internal sealed class FairnessTrial : IBulkTrial
{
    public string Name => "flows";

    public async Task<IReadOnlyList<Figure>> RunAsync(BulkRunner runner)
    {
        var streams = (await runner.RunAsync(new BulkRun(LinkSets.Uneven) { StreamStarts = [0, 2, 4, 6] })).Streams;
        var total = streams.Sum(stream => stream.Megabits);
        var squares = streams.Sum(stream => stream.Megabits * stream.Megabits);
        return
        [
            .. streams.SelectMany((stream, index) => Figure.Of($"stream_{index + 1}", $"stream {index + 1}", stream)),
            new("tcp_mbit_per_second", "together, Mbit/s", total),
            new("fairness", "Jain's fairness index", total > 0 ? total * total / (streams.Count * squares) : null)
            {
                Format = "0.000",
                AtLeast = 0.9,
            },
        ];
    }
}
