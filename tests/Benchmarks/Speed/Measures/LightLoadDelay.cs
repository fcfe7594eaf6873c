using System.Diagnostics;
using System.Net.Sockets;

namespace OverlayRouter.Benchmarks.Speed.Measures;

/// <summary>One-way delay at 1,000 packets a second. Both ends read the same clock.</summary>
internal static class LightLoadDelay
{
    private const int WarmUpPackets = 200;

    private static readonly TimeSpan Gap = TimeSpan.FromMilliseconds(1);

    public static async Task<IReadOnlyList<Reading>> MeasureAsync(Topology topology, TimeSpan length)
    {
        var (sender, receiver) = await topology.OpenUdpAsync();
        var count = WarmUpPackets + (int)(length / Gap);
        var delays = new List<double>(count);

        var cpuBefore = topology.CpuSeconds;
        await Task.WhenAll(OwnThread.Run(() => Receive(receiver, count, delays)), OwnThread.Run(() => Send(sender, count)));
        var cpu = topology.CpuSeconds - cpuBefore;

        var sample = new Sample(delays.Skip(WarmUpPackets));
        return
        [
            new(Figure.Delay, sample.Median),
            new(Figure.TailDelay, sample.Quantile(0.99)),
            .. topology.DaemonReading(Figure.DelayCpu, cpu / count * 1e6),
        ];
    }

    private static void Send(Socket socket, int count)
    {
        var payload = new byte[DatagramBatch.PayloadLength];
        var start = Stopwatch.GetTimestamp();
        for (var sent = 0; sent < count; sent++)
        {
            Wait.Cancellation.ThrowIfCancellationRequested();
            Kernel.Sleep((Gap * (sent + 1)) - Stopwatch.GetElapsedTime(start));
            BitConverter.TryWriteBytes(payload, Stopwatch.GetTimestamp());
            socket.Send(payload);
        }
    }

    /// <summary>A loss at so light a load is a fault, and fails the turn.</summary>
    private static void Receive(Socket socket, int count, List<double> microseconds)
    {
        var payload = new byte[DatagramBatch.PayloadLength];
        socket.ReceiveTimeout = 2000;
        while (microseconds.Count < count)
        {
            socket.Receive(payload, SocketFlags.None, out var error);
            microseconds.Add(error == SocketError.Success
                ? Stopwatch.GetElapsedTime(BitConverter.ToInt64(payload)).TotalMicroseconds
                : throw new IOException($"Only {microseconds.Count} of {count} packets arrived at 1,000 a second: {error}."));
        }
    }
}
