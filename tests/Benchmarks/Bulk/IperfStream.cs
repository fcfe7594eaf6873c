using System.Globalization;
using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Lab.RealTime;

namespace OverlayRouter.Benchmarks.Bulk;

/// <summary>What a stream did while it was counted. The rate is of payload that reached the receiver, each byte once.</summary>
internal sealed record Transfer(double Megabits, double? RetransmittedPercent);

/// <summary>A stream's totals so far, and its sender's congestion window and smoothed round trip.</summary>
internal sealed record StreamReading(long DeliveredBytes, long RetransmittedPackets, long WindowBytes, double RoundTripMs);

/// <summary>
/// One TCP stream from iperf3 to iperf3. The counts are the two kernels' own, because iperf3 times its intervals from whenever
/// it got connected, and all streams of a run must be counted over the same span.
/// </summary>
internal sealed class IperfStream(
    Testbed bed, PlanClock clock, NetworkNamespace from, NetworkNamespace to, string address, int port)
{
    /// <summary>Linux's default of 4 MiB for a sender would limit a stream on the longest links.</summary>
    private const string BufferLimits = "4096 131072 33554432";

    /// <summary>Keeps iperf3 from ending before the last count.</summary>
    private const int SpareSeconds = 10;

    /// <summary>What the sender of a split connection counts as delivered has only reached its own node.</summary>
    public bool IsSplit { get; init; }

    public async Task<Transfer> RunAsync(string congestion, Instant start, Instant countUntil, Instant end)
    {
        await from.SetAsync("net/ipv4/tcp_wmem", BufferLimits);
        await to.SetAsync("net/ipv4/tcp_rmem", BufferLimits);
        var server = bed.Spawn(to, $"iperf3 --server --port {port} --interval 0 --forceflush".Split(' '));
        await server.WaitForLineAsync("Server listening");

        await clock.WaitUntilAsync(start);
        var options = $"--port {port} --interval 0 --congestion {congestion} --time {(end - start).Seconds + SpareSeconds:0}";
        bed.Spawn(from, $"iperf3 --client {address} {options}".Split(' '));
        var before = await CountAsync(clock.Plan.CountFrom);
        var after = await CountAsync(countUntil);

        // The receiver's end resets the connection. The sender's would leave a whole socket buffer still to be sent.
        await clock.WaitUntilAsync(end);
        await server.StopAsync("KILL");
        var sent = after.Sent - before.Sent;
        return new Transfer(
            new DataRate((after.Received - before.Received) / (after.At - before.At).Seconds).MegabitsPerSecond,
            sent == 0 ? null : 100.0 * (after.Resent - before.Resent) / sent);
    }

    /// <summary>What the sender knows. Null while the stream is not connected.</summary>
    public async Task<StreamReading?> ReadAsync() => await FindAsync(from, "dport") is { } sender
        ? new StreamReading(
            Acknowledged(sender),
            long.Parse(Field(sender, "retrans").Split('/')[^1], provider: null),
            Read(sender, "cwnd") * Read(sender, "mss"),
            double.Parse(Field(sender, "rtt").Split('/')[0], CultureInfo.InvariantCulture))
        : null;

    /// <summary>ss leaves out a field that is zero.</summary>
    private static string Field(string socket, string name) =>
        socket.Split(' ').Select(word => word.Split(':')).FirstOrDefault(pair => pair[0] == name) is [_, var value] ? value : "0";

    private static long Read(string socket, string counter) => long.Parse(Field(socket, counter), provider: null);

    private static long Acknowledged(string sender) =>
        Read(sender, "bytes_acked") + (Read(sender, "sacked") * Read(sender, "mss"));

    private async Task<(Instant At, long Received, long Sent, long Resent)> CountAsync(Instant planned)
    {
        await clock.WaitUntilAsync(planned);
        var receiver = await DescribeAsync(to, "sport");
        var at = Clock.Now;
        var sender = await DescribeAsync(from, "dport");

        // The receiver's count stalls at a gap. What lies beyond one must not be credited to the time when it is filled.
        var received = Math.Max(Read(receiver, "bytes_received"), IsSplit ? 0 : Acknowledged(sender));
        return (at, received, Read(sender, "bytes_sent"), Read(sender, "bytes_retrans"));
    }

    private async Task<string> DescribeAsync(NetworkNamespace host, string side) => await FindAsync(host, side)
        ?? throw new IOException($"The TCP stream to {address}:{port} was not connected when it was to be counted.");

    /// <summary>The stream is the busier of two connections. The other is iperf3's control connection.</summary>
    private async Task<string?> FindAsync(NetworkNamespace host, string side)
    {
        var sockets = await host.RunAsync($"ss --tcp --info --oneline --no-header state established {side} {port}".Split(' '));
        return sockets.Split('\n') is [_, _] both
            ? both.MaxBy(socket => Read(socket, "bytes_sent") + Read(socket, "bytes_received"))
            : null;
    }
}
