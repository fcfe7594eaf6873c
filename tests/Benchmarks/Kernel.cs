using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using OverlayRouter.Linux.Interop;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.Benchmarks;

/// <summary>What the benchmarks need from Linux that .NET lacks, or gives too coarsely.</summary>
internal static unsafe partial class Kernel
{
    /// <summary>What overlay-router asks for by default.</summary>
    public const int SocketBufferBytes = 4 << 20;

    // The same on every architecture. Debian's libc has had wrappers only since 2.36.
    private const int PidfdOpen = 434;
    private const int PidfdGetfd = 438;

    private const int BadDescriptor = 9;
    private const int ThreadCpuClock = 3;
    private const int TcpCongestion = 13;

    /// <summary>User and system time of all threads, from the scheduler's own count and not in clock ticks.</summary>
    public static double CpuSecondsOf(int process)
    {
        TimeSpec time;
        return clock_getcpuclockid(process, out var clock) == 0 && Libc.clock_gettime(clock, &time) == 0
            ? time.TotalNanoseconds / 1e9
            : throw new IOException($"Process {process} has ended.");
    }

    public static double CpuSecondsOfThisThread()
    {
        TimeSpec time;
        Libc.Check(Libc.clock_gettime(ThreadCpuClock, &time), "read a thread's CPU time");
        return time.TotalNanoseconds / 1e9;
    }

    /// <summary>Clock ticks of all cores since boot. Time that a hypervisor took is not idle.</summary>
    public static (long Idle, long All) MachineTicks()
    {
        // user, nice, system, idle, iowait, irq, softirq, steal
        var words = File.ReadLines("/proc/stat").First().Split(' ', StringSplitOptions.RemoveEmptyEntries);
        long[] ticks = [.. words[1..9].Select(word => long.Parse(word, provider: null))];
        return (ticks[3] + ticks[4], ticks.Sum());
    }

    /// <summary>Sleeps for less than the millisecond that <see cref="Thread.Sleep(int)"/> can.</summary>
    public static void Sleep(TimeSpan length)
    {
        if (length > TimeSpan.Zero)
        {
            var time = TimeSpec.From((long)length.TotalNanoseconds);
            _ = nanosleep(&time, null);
        }
    }

    /// <summary>Asks for it on a socket, since the kernel's own list lacks those whose modules are not loaded yet.</summary>
    public static bool HasCongestionControl(string name)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.SetRawSocketOption((int)ProtocolType.Tcp, TcpCongestion, Encoding.ASCII.GetBytes(name));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    public static void EnlargeBuffers(Socket socket)
    {
        foreach (var option in (SocketOption[])[SocketOption.ForcedReceiveBuffer, SocketOption.ForcedSendBuffer])
        {
            socket.SetRawSocketOption(option.Level, option.Name, BitConverter.GetBytes(SocketBufferBytes));
        }
    }

    /// <summary>
    /// Not every peer has a setting for its UDP buffers. Users would raise net.core.rmem_default, but that is the host's.
    /// </summary>
    public static void EnlargeBuffersOf(ChildProcess daemon)
    {
        using var process = new SafeFileHandle(Libc.Check(syscall(PidfdOpen, daemon.Id, 0, 0), "open a daemon's process"), true);
        var sockets = new DirectoryInfo($"/proc/{daemon.Id}/fd").GetFileSystemInfos()
            .Where(link => link.LinkTarget?.StartsWith("socket:", StringComparison.Ordinal) == true);
        foreach (var link in sockets)
        {
            // A socket may have closed since it was listed.
            var copy = syscall(PidfdGetfd, process.DangerousGetHandle(), nint.Parse(link.Name, provider: null), 0);
            if (copy < 0 && (int)Libc.LastError == BadDescriptor)
            {
                continue;
            }

            using var socket = new Socket(new SafeSocketHandle(Libc.Check(copy, "share a daemon's socket"), ownsHandle: true));
            if (socket.ProtocolType == ProtocolType.Udp)
            {
                EnlargeBuffers(socket);
            }
        }
    }

    [LibraryImport("libc")]
    private static partial int clock_getcpuclockid(int process, out int clock);

    [LibraryImport("libc")]
    private static partial int nanosleep(TimeSpec* length, TimeSpec* left);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int syscall(nint number, nint first, nint second, nint third);
}
