using System.Diagnostics;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace OverlayRouter.Benchmarks.Streams;

/// <summary>Each trial gets a site of its own, and gives its figures. A pair of values is the branch's and the hub's.</summary>
internal sealed class StreamTrials(Testbed bed, StreamSite site)
{
    private const int Connections = 10_000;

    public async IAsyncEnumerable<Finding> FileAsync(int seed)
    {
        const int Chunks = 1000, ChunksInASecond = 40;
        var (socket, random, chunk) = ((await site.MakeSocketsAsync(1))[0], new Random(seed), new byte[1_000_000]);
        using var sent = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        await StreamSite.TryAskAsync(socket, Request.Hash);
        await using var stream = new NetworkStream(socket);
        var (clock, arrived) = (Stopwatch.StartNew(), new byte[SHA256.HashSizeInBytes]);
        var transfer = TransferAsync();
        var cuts = await CutAtRandomAsync(transfer, new Random(seed));
        await transfer;

        var isSame = arrived.SequenceEqual(sent.GetHashAndReset());
        var outcome = $"{(isSame ? "same" : "another")} hash after {cuts} cuts, in {clock.Elapsed.TotalSeconds:F0} s";
        yield return new("1 GB while two links are cut at random", outcome, "same hash", isSame);

        // The writer is paced, so that the transfer lasts for many cuts.
        async Task TransferAsync()
        {
            for (var i = 0; i < Chunks; i++)
            {
                await Task.Delay(Math.Max(0, (i * 1000 / ChunksInASecond) - (int)clock.ElapsedMilliseconds), Wait.Cancellation);
                random.NextBytes(chunk);
                sent.AppendData(chunk);
                await stream.WriteAsync(chunk, Wait.Cancellation);
            }

            socket.Shutdown(SocketShutdown.Send);
            await stream.ReadExactlyAsync(arrived, Wait.Cancellation);
        }
    }

    public async IAsyncEnumerable<Finding> IdleAsync()
    {
        var (sockets, descriptors, before) = (await site.MakeSocketsAsync(Connections), site.Descriptors(), site.ResidentBytes());
        await StreamSite.AskAllAsync(sockets, Request.Echo);
        await Task.Delay(TimeSpan.FromSeconds(2), Wait.Cancellation);
        var cpu = site.CpuSeconds();
        await Task.Delay(TimeSpan.FromSeconds(3), Wait.Cancellation);
        var idling = Since(cpu, site.CpuSeconds(), 100 / 3.0);
        double[] each = [.. site.ResidentBytes().Zip(before, (now, then) => (now - then) / 1000.0 / Connections)];
        var open = await StreamSite.AskAllAsync(sockets, Request.Echo, closes: true);

        yield return new("Open connections that answer", $"{open:N0}", $"{Connections:N0}", open == Connections);
        yield return new("Resident memory for each, idle", $"{Pair(each)} KB", "20 KB", each.Max() <= 20);
        yield return new("Processor while they idle", $"{Pair(idling)}%");
        yield return await DescriptorsLeftAsync(descriptors);
    }

    public async IAsyncEnumerable<Finding> RateAsync()
    {
        var (sockets, descriptors, cpu) = (await site.MakeSocketsAsync(Connections), site.Descriptors(), site.CpuSeconds());
        var clock = Stopwatch.StartNew();
        var answered = await StreamSite.AskAllAsync(sockets, Request.Echo, closes: true);
        var rate = answered / clock.Elapsed.TotalSeconds;

        yield return new("New connections a second", $"{rate:N0}", "1,000", rate >= 1000 && answered == Connections);
        yield return new("Processor time for each", $"{Pair(Since(cpu, site.CpuSeconds(), 1e6 / Connections))} µs");
        yield return await DescriptorsLeftAsync(descriptors);
    }

    public async IAsyncEnumerable<Finding> SpeedAsync()
    {
        await bed.Spawn(site.Far, "iperf3", "-s", "-B", "127.0.0.1", "--forceflush").WaitForLineAsync("listening");
        var cpu = site.CpuSeconds();
        var report = await site.Near.RunAsync("iperf3", "-c", "127.0.0.1", "-t", "10", "-J");
        var received = JsonNode.Parse(report)!["end"]!["sum_received"]!;
        var (rate, gigabits) = ((double)received["bits_per_second"]! / 1e9, (double)received["bytes"]! * 8 / 1e9);

        yield return new("One stream on a bare link", $"{rate:F2} Gbit/s", "1.5 Gbit/s", rate >= 1.5);
        yield return new("Processor time for a gigabit", $"{Pair(Since(cpu, site.CpuSeconds(), 1000 / gigabits))} ms");
    }

    /// <summary>More and more clients ask for endless data and read none, until one is refused.</summary>
    public async IAsyncEnumerable<Finding> StoppedAsync()
    {
        const int Batch = 250;
        var (descriptors, before, sockets) = (site.Descriptors(), site.ResidentBytes(), new List<Socket>());
        var bystander = (await site.MakeSocketsAsync(1))[0];
        await StreamSite.TryAskAsync(bystander, Request.Echo);

        // The applications' own buffers would take gigabytes of the machine's memory.
        await site.Far.SetAsync("net/ipv4/tcp_wmem", "4096 16384 65536");
        await site.Far.SetAsync("net/ipv4/tcp_rmem", "4096 16384 65536");
        await site.Near.SetAsync("net/ipv4/tcp_rmem", "4096 16384 65536");
        var stopped = 0;
        while (stopped == sockets.Count && sockets.Count < Connections)
        {
            sockets.AddRange(await site.MakeSocketsAsync(Batch));
            stopped += await StreamSite.AskAllAsync(sockets[^Batch..], Request.Flood);
        }

        await Task.Delay(TimeSpan.FromSeconds(5), Wait.Cancellation);
        double[] growth = [.. site.ResidentBytes().Zip(before, (now, then) => (now - then) / 1e6)];
        var counted = (await site.Nodes[0].ScrapeAsync())["""overlay_streams_errors_total{peer="hub",cause="too_many"}"""];
        var (refused, isServed) = (sockets.Count - stopped, await StreamSite.TryAskAsync(bystander, Request.Echo));
        sockets.Append(bystander).ToList().ForEach(socket => socket.Dispose());

        yield return new("Readers that stop, until one is refused", $"{stopped:N0}");
        yield return new("Resident memory that they add", $"{Pair(growth)} MB", "100 MB", growth.Max() <= 100);
        yield return new("Refused; counted with those cut", $"{refused}; {counted}", "all", refused > 0 && counted >= refused);
        yield return new("An earlier connection beside them", isServed ? "answers" : "fails", "answers", isServed);
        yield return await DescriptorsLeftAsync(descriptors);
    }

    private static double[] Since(double[] before, double[] now, double scale) => [.. now.Zip(before, (a, b) => (a - b) * scale)];

    private static string Pair(double[] values) => $"{values[0]:F1} and {values[1]:F1}";

    private async Task<int> CutAtRandomAsync(Task transfer, Random random)
    {
        var (tables, cuts) = (new (string Near, string Far)?[2], 0);
        while (await Task.WhenAny(transfer, Task.Delay(random.Next(100, 1200), Wait.Cancellation)) != transfer)
        {
            var link = random.Next(tables.Length);
            if (tables[link] is var (near, far))
            {
                await site.Near.RunAsync("nft", "delete", "table", "inet", near);
                await site.Far.RunAsync("nft", "delete", "table", "inet", far);
                tables[link] = null;
            }
            else
            {
                var rule = $"iifname wan{link} drop";
                tables[link] = (await site.Near.AddRuleAsync("input", rule), await site.Far.AddRuleAsync("input", rule));
                cuts++;
            }
        }

        return cuts;
    }

    private async Task<Finding> DescriptorsLeftAsync(int before)
    {
        for (var clock = Stopwatch.StartNew(); site.Descriptors() > before && clock.Elapsed < Wait.Patience;)
        {
            await Task.Delay(200, Wait.Cancellation);
        }

        var left = Math.Max(0, site.Descriptors() - before);
        return new("Descriptors left afterwards", $"{left}", "0", left == 0);
    }
}

internal sealed record Finding(string What, string Value, string Goal = "", bool IsMet = true);
