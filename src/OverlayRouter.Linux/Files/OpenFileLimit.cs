using System.ComponentModel;
using System.Net.Sockets;
using Microsoft.Win32.SafeHandles;
using OverlayRouter.Linux.Interop;

namespace OverlayRouter.Linux.Files;

/// <summary>The process's limit on descriptors.</summary>
internal static class OpenFileLimit
{
    private const int Resource = 7;
    private const int MaxSpare = 256;

    public static ulong Current => Read().Soft;

    public static string Problem => $"Too many open files: the limit is {Current}; raise it with 'ulimit -n' or LimitNOFILE=";

    /// <summary>For calls, such as the resolver's, that report a lack of descriptors as something else.</summary>
    public static bool IsReached
    {
        get
        {
            var descriptor = Libc.eventfd(0, Libc.CloseOnExec);
            var error = Libc.LastError;
            using var spare = new SafeFileHandle(descriptor, ownsHandle: true);
            return descriptor < 0 && error == Errno.TooManyOpenFiles;
        }
    }

    public static bool Caused(Exception? exception) => exception switch
    {
        null => false,
        SocketException { SocketErrorCode: SocketError.TooManyOpenSockets }
            or SystemCallException { Error: Errno.TooManyOpenFiles }
            or Win32Exception { NativeErrorCode: (int)Errno.TooManyOpenFiles }
            or IOException { HResult: (int)Errno.TooManyOpenFiles } => true,

        // The event loop of .NET's sockets gives the error only as text.
        TypeInitializationException { InnerException.Message: var text } when text.EndsWith("EMFILE", StringComparison.Ordinal) =>
            true,
        _ => Caused(exception.InnerException),
    };

    /// <summary>The message, unless this limit is to blame: .NET then speaks of the whole system's.</summary>
    public static string Cause(this Exception exception) =>
        Caused(exception) && !exception.Message.Contains(Problem, StringComparison.Ordinal) ? Problem : exception.Message;

    /// <summary>The kernel hands out the lowest free descriptor, so a caller that gives these back keeps them spare.</summary>
    public static bool IsAmongTheLast(int descriptor)
    {
        var limit = Current;
        return (ulong)descriptor >= limit - Math.Min(MaxSpare, limit / 8);
    }

    /// <summary>The soft limit is usually 1024, for the sake of <c>select</c>, and Native AOT leaves it there.</summary>
    public static void RaiseToHardLimit()
    {
        var limit = Read();
        _ = Libc.setrlimit(Resource, limit with { Soft = limit.Hard });
    }

    private static ResourceLimit Read()
    {
        Libc.Check(Libc.getrlimit(Resource, out var limit), "read the limit on open files");
        return limit;
    }
}
