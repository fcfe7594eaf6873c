using System.Net.Sockets;
using Microsoft.Win32.SafeHandles;
using OverlayRouter.Configuration;
using OverlayRouter.Linux.Files;

namespace OverlayRouter.Node.ControlSocket;

/// <summary>Makes a Unix socket that only its owner and root can connect to. Disposing of it removes the file.</summary>
internal static class SocketFile
{
    private const int Backlog = 16;

    public static Socket Create() => new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);

    /// <exception cref="IOException">The message names the path and the cause.</exception>
    public static Socket Listen(string path)
    {
        if (!ControlSocketConfiguration.Fits(path))
        {
            throw new IOException($"{path} is longer than the {ControlSocketConfiguration.MaxPathBytes} bytes that Linux allows");
        }

        var socket = Create();
        try
        {
            RemoveIfStale(path);
            KeepToOwner(socket);
            socket.Bind(new UnixDomainSocketEndPoint(path));
            socket.Listen(Backlog);
            return socket;
        }
        catch (Exception exception) when (exception is IOException or SocketException or UnauthorizedAccessException)
        {
            socket.Dispose();
            var cause = Directory.Exists(Path.GetDirectoryName(path)) ? exception.Cause() : "its folder does not exist";
            throw new IOException($"{path}: {cause.TrimEnd('.')}", exception);
        }
    }

    // Linux gives the file the mode of the unbound socket, so it is never open to others, even briefly.
    private static void KeepToOwner(Socket socket)
    {
        using var handle = new SafeFileHandle(socket.Handle, ownsHandle: false);
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(handle, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        }
    }

    private static void RemoveIfStale(string path)
    {
        if (FileStatus.Of(path) is not { } existing)
        {
            return;
        }

        if (!existing.IsSocket)
        {
            throw new IOException("it exists, and is not a socket");
        }

        if (IsListening(path))
        {
            throw new IOException("another node or program is listening there");
        }

        File.Delete(path);
    }

    private static bool IsListening(string path)
    {
        using var probe = Create();
        probe.Blocking = false;
        try
        {
            probe.Connect(new UnixDomainSocketEndPoint(path));
            return true;
        }
        catch (SocketException error) when (error.SocketErrorCode is SocketError.ConnectionRefused or SocketError.WouldBlock)
        {
            // A full backlog is a sign of life too.
            return error.SocketErrorCode == SocketError.WouldBlock;
        }
    }
}
