using System.Text;
using OverlayRouter.Linux.Interop;

namespace OverlayRouter.Linux.Files;

/// <summary>What .NET's console does not tell of descriptors 0, 1 and 2.</summary>
internal static class StandardStreams
{
    private const int Input = 0, Output = 1, Error = 2;
    private const int GetDescriptorFlags = 1, GetStatusFlags = 3;
    private const int ReadOnly = 0, WriteOnly = 1, ReadAndWrite = 2, AccessBits = 3;
    private const int ErrorOrHangUp = 0x18;

    /// <summary>The variable alone proves nothing, since a program that redirects its child's output passes it on.</summary>
    public static bool ErrorIsJournal => Environment.GetEnvironmentVariable("JOURNAL_STREAM") is { } stream
        && FileStatus.Of(Error) is { } file
        && stream == $"{file.Device}:{file.Inode}";

    /// <summary>.NET ignores SIGPIPE and EPIPE, so a program that prints for ever must ask whether its pipe is broken.</summary>
    public static bool OutputHasLostReader
    {
        get
        {
            // A struct pollfd, whose last half word is the answer.
            Span<int> request = [Output, 0];
            return Libc.poll(request, 1, 0) > 0 && ((request[1] >> 16) & ErrorOrHangUp) != 0;
        }
    }

    /// <summary>
    /// Says which streams the process was given. The place of a closed one is filled with /dev/null, or else the next socket or
    /// file would take it, and get what is printed. Call it once, before anything is opened.
    /// </summary>
    public static (bool HasInput, bool HasOutput, bool HasError) Claim() =>
        (Claim(Input, useless: WriteOnly), Claim(Output, useless: ReadOnly), Claim(Error, useless: ReadOnly));

    /// <summary>The console needs further descriptors, and throws when it cannot write. This does neither.</summary>
    public static unsafe void WriteError(string line)
    {
        var bytes = Encoding.UTF8.GetBytes($"{line}\n");
        fixed (byte* start = bytes)
        {
            _ = Libc.write(Error, start, bytes.Length);
        }
    }

    private static bool Claim(int descriptor, int useless)
    {
        var flags = Libc.fcntl(descriptor, GetDescriptorFlags, 0);
        if (flags < 0)
        {
            _ = Libc.open("/dev/null\0"u8, ReadAndWrite);
        }

        // One that is marked close-on-exec was not inherited: the runtime has taken the free place for a pipe of its own.
        return flags == 0 && (Libc.fcntl(descriptor, GetStatusFlags, 0) & AccessBits) != useless;
    }
}
