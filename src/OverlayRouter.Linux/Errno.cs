using System.Runtime.InteropServices;

namespace OverlayRouter.Linux;

/// <summary>The error numbers that callers tell apart. Others pass through unnamed.</summary>
internal enum Errno
{
    None = 0,
    NotPermitted = 1,
    NoSuchFile = 2,
    Interrupted = 4,
    InputOutput = 5,
    TryAgain = 11,
    AccessDenied = 13,
    Busy = 16,
    Exists = 17,
    NoSuchDevice = 19,
    Invalid = 22,
    TooManyInSystem = 23,
    TooManyOpenFiles = 24,
    BrokenPipe = 32,
    MessageTooLong = 90,
    ConnectionReset = 104,
    NoBufferSpace = 105,
    ConnectionRefused = 111,
    InProgress = 115,
}

internal static class ErrnoText
{
    public static string Describe(this Errno error) => Marshal.GetPInvokeErrorMessage((int)error);
}

internal sealed class SystemCallException(string action, Errno error)
    : IOException($"Cannot {action}: {error.Describe()}")
{
    public Errno Error { get; } = error;
}
