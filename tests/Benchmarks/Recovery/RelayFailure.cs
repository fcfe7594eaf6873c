using System.Net;
using OverlayRouter.Lab.Emulation;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Recovery;

/// <summary>Kills a relay on loopback that offers a way of 10 ms beside a direct link of 60 ms.</summary>
internal static class RelayFailure
{
    /// <summary>For each round: the mean delay before the kill, and for how long datagrams were then sent in vain.</summary>
    public static async Task<List<(double DelayMs, double LostMs)>> MeasureAsync(string binary, int rounds)
    {
        using var bed = new Testbed { Program = [binary] };
        var branch = new MeshNode("branch", "flows: [{name: default, delay_target: 40ms}]");
        var (relay, hub) = (new MeshNode("relay", "relay: true"), new MeshNode("hub"));
        branch.Dial(relay, Delayed(bed, relay, milliseconds: 5));
        relay.Dial(hub, Delayed(bed, hub, milliseconds: 5));
        branch.Dial(hub, Delayed(bed, hub, milliseconds: 60), relay.Detour);
        var stream = bed.Own(new TimedStream());
        var forward = branch.Forward(hub, stream.Target);
        await hub.StartAsync(bed);
        await branch.StartAsync(bed);
        stream.Start(forward);

        var results = new List<(double, double)>();
        while (results.Count < rounds)
        {
            await relay.StartAsync(bed);
            await branch.Process.WaitForTunnelsAsync(3);

            // The first second is left for the branch to measure the new way.
            var before = (await stream.NextAsync(2 * TimedStream.PerSecond)).Skip(TimedStream.PerSecond);
            var next = stream.NextAsync(2 * TimedStream.PerSecond);
            await relay.Process.StopAsync("KILL");
            var after = await next;
            await branch.Process.WaitForTunnelsAsync(1);
            results.Add((
                before.Average(trip => trip.Delay?.TotalMilliseconds ?? double.PositiveInfinity),
                after.Zip(after.Skip(1))
                    .Where(pair => pair.First.Delay is null)
                    .Sum(pair => (pair.Second.SentAt - pair.First.SentAt).TotalMilliseconds)));
        }

        return results;
    }

    /// <summary>The keys of a tunnel to the node over an emulated link.</summary>
    private static string Delayed(Testbed bed, MeshNode to, double milliseconds)
    {
        var link = new LinkConditions(DataRate.FromMegabitsPerSecond(100), Duration.FromMilliseconds(milliseconds));
        var tunnel = new ScenarioTunnel("direct", new IPEndPoint(IPAddress.Loopback, 0), to.Listen ??= Ports.Next());
        var emulator = bed.Own(UnderlayEmulator.Start(new(UnderlaySettings.Parallel(new LinkSettings("link", link)), [tunnel])));
        return $"name: direct, remote: '{emulator.ListenEndpoints[0]}'";
    }
}
