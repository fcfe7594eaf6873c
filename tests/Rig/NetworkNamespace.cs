using System.ComponentModel;
using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace OverlayRouter.Rig;

/// <summary>A network with loopback up and no way out but the links it is given. The host's is never changed.</summary>
internal sealed partial class NetworkNamespace : IDisposable
{
    private const int CloneNewNet = 0x4000_0000;

    private static readonly Lazy<bool> Permitted = new(() => Succeeds("unshare", "--net", "--mount", "true"));
    private static int _count;

    /// <summary>The role, such as <c>hub</c>, only makes the name readable: the name is unique without it.</summary>
    public NetworkNamespace(string role)
    {
        Name = $"overlay-{Environment.ProcessId}-{Interlocked.Increment(ref _count)}-{role}";
        if (!Succeeds("ip", "netns", "add", Name) || !Succeeds("ip", "-n", Name, "link", "set", "lo", "up"))
        {
            Dispose();
            throw new IOException($"Could not make the network namespace {Name}. That takes root.");
        }
    }

    /// <summary>False without root, and in a container that may not make namespaces.</summary>
    public static bool IsAvailable => Permitted.Value;

    public string Name { get; }

    /// <summary>Turns a command into one that runs inside, under the same process id.</summary>
    public IReadOnlyList<string> Command(params IEnumerable<string> command) => ["ip", "netns", "exec", Name, .. command];

    /// <summary>Runs a program inside to its end, which must be a success, and returns its standard output.</summary>
    public Task<string> RunAsync(params IEnumerable<string> command) => ChildProcess.RunAsync(Command(command));

    /// <summary>Runs <c>ip</c> with arguments separated by spaces, as in <c>route add default via 192.0.2.1</c>.</summary>
    public Task<string> IpAsync(string arguments) => ChildProcess.RunAsync(["ip", "-n", Name, .. arguments.Split(' ')]);

    /// <summary>Sets one of the namespace's own kernel parameters, as in <c>net/ipv4/ip_forward</c>.</summary>
    public Task SetAsync(string parameter, int value) => SetAsync(parameter, $"{value}");

    public Task SetAsync(string parameter, string value) =>
        ChildProcess.RunAsync(Command("tee", $"/proc/sys/{parameter}"), value);

    /// <summary>Joins two namespaces by a veth pair, named the same at both ends. Addresses have a prefix length.</summary>
    public async Task LinkAsync(NetworkNamespace other, string device, params (string Here, string There)[] addresses)
    {
        await IpAsync($"link add name {device} type veth peer name {device} netns {other.Name}");
        await BringUpAsync(device, addresses.Select(pair => pair.Here));
        await other.BringUpAsync(device, addresses.Select(pair => pair.There));
    }

    /// <summary>Gives a device addresses that can be used at once, without duplicate address detection, and sets it up.</summary>
    public async Task BringUpAsync(string device, params IEnumerable<string> addresses)
    {
        foreach (var address in addresses)
        {
            await IpAsync($"address add {address} dev {device}{(address.Contains(':') ? " nodad" : "")}");
        }

        await IpAsync($"link set dev {device} up");
    }

    /// <summary>
    /// Does synchronous work on a new thread inside. A socket stays in the namespace where it was made, whoever uses it later.
    /// </summary>
    public Task<T> EnterAsync<T>(Func<T> work) => Task.Factory.StartNew(
        () =>
        {
            using var handle = File.OpenHandle($"/run/netns/{Name}");
            return SetNamespace(handle, CloneNewNet) == 0 ? work() : throw new Win32Exception();
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning, // A thread that ends with the work, so that the pool never gets one that has moved.
        TaskScheduler.Default);

    /// <summary>For <see cref="SocketsHttpHandler.ConnectCallback"/>: dials from inside.</summary>
    public async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext context, CancellationToken stop)
    {
        var socket = await EnterAsync(() => new Socket(SocketType.Stream, ProtocolType.Tcp));
        try
        {
            await socket.ConnectAsync(context.DnsEndPoint, stop);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    public void Dispose() => Succeeds("ip", "netns", "delete", Name);

    // Not a ChildProcess, whose waits end when the run is interrupted: that is when cleaning up matters most.
    private static bool Succeeds(string program, params string[] arguments)
    {
        using var process = Process.Start(program, arguments);
        process.WaitForExit();
        return process.ExitCode == 0;
    }

    [LibraryImport("libc", EntryPoint = "setns", SetLastError = true)]
    private static partial int SetNamespace(SafeFileHandle handle, int type);
}
