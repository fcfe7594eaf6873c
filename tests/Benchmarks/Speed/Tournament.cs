using System.Net.Sockets;
using OverlayRouter.Benchmarks.Speed.Contenders;
using OverlayRouter.Benchmarks.Speed.Measures;
using OverlayRouter.Linux;

namespace OverlayRouter.Benchmarks.Speed;

/// <summary>In the order that they run: delay before any load has filled a queue, and idleness after it.</summary>
internal enum Measure
{
    Delay,
    Tcp,
    Packets,
    Idle,
}

/// <summary>Gives each contender one turn in each round, so that a drift of the machine's speed falls on all alike.</summary>
internal sealed class Tournament(IReadOnlyList<IContender> contenders, IReadOnlyList<Measure> measures, TimeSpan length)
{
    public async Task<Results> RunAsync(int rounds)
    {
        var results = new Results(contenders);
        for (var round = 0; round < rounds; round++)
        {
            for (var turn = 0; turn < contenders.Count; turn++)
            {
                var contender = contenders[(round + turn) % contenders.Count];
                Console.Error.Write($"round {round + 1} of {rounds}, {contender.Name}:");
                await TakeTurnAsync(contender, round, results);
            }

            results.DeriveAddedDelay(round);
        }

        return results;
    }

    private async Task TakeTurnAsync(IContender contender, int round, Results results)
    {
        var logs = new List<string>();
        try
        {
            using var bed = new Testbed(logs.Add);
            var course = await Course.BuildAsync(bed, contender);
            foreach (var measure in measures.Distinct().Order())
            {
                var readings = await MeasureAsync(measure, course);
                results.Add(contender, round, readings);
                if (readings is [var (figure, value), ..])
                {
                    Console.Error.Write($" [{figure.Title} {figure.Show(value)}]");
                }
            }

            if (measures.Any(measure => measure is Measure.Tcp or Measure.Packets))
            {
                results.Add(contender, round, Footprint.Memory(course));
            }

            Console.Error.WriteLine();
        }
        catch (Exception error) when (error is IOException or TimeoutException or SocketException or SystemCallException)
        {
            // Ctrl+C also reaches the daemons, whose end may be noticed first.
            Wait.Cancellation.ThrowIfCancellationRequested();
            Console.Error.WriteLine(string.Join('\n', [$" failed. {error.Message}", .. logs]));
            results.Failures.Add($"{contender.Name} failed in round {round + 1}: {error.Message.Split('\n')[0]}");
        }
    }

    private Task<IReadOnlyList<Reading>> MeasureAsync(Measure measure, Course course) => measure switch
    {
        Measure.Delay => LightLoadDelay.MeasureAsync(course, length),
        Measure.Tcp => TcpStream.MeasureAsync(course, length),
        Measure.Packets => SmallPackets.MeasureAsync(course, length),
        Measure.Idle => Footprint.MeasureIdleAsync(course, length),
        _ => throw new ArgumentOutOfRangeException(nameof(measure)),
    };
}
