using System.Buffers;
using System.Runtime.CompilerServices;
using OverlayRouter.Linux.Interop;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.Linux.Tcp;

/// <summary>
/// A TCP socket that never blocks. It is a bare descriptor, so ten thousand cost next to nothing, and only closing frees it.
/// </summary>
internal sealed unsafe class TcpSocket : IDisposable
{
    private const int FamilyV4 = 2;
    private const int FamilyV6 = 10;
    private const int Flags = Libc.NonBlocking | Libc.CloseOnExec;
    private const int StreamType = 1;
    private const int NoSignal = 0x4000;
    private const int WriteSide = 1;
    private const int MaxVectors = 16;

    // The kernel would take megabytes for each reader that has stopped, and charge them to the node's container.
    private const int MostUnsent = 128 * 1024;

    private TcpSocket(int descriptor, SocketEndpoint remote = default) => (Descriptor, Remote) = (descriptor, remote);

    public int Descriptor { get; private set; }

    public SocketEndpoint Remote { get; }

    public SocketEndpoint Local
    {
        get
        {
            Span<byte> address = stackalloc byte[SocketEndpoint.MaxNativeLength];
            var length = address.Length;
            Libc.Check(Libc.getsockname(Descriptor, address, ref length), "read a socket's address");
            return SocketEndpoint.ReadNative(address);
        }
    }

    /// <exception cref="SystemCallException">The address is in use or is not this host's.</exception>
    public static TcpSocket Listen(SocketEndpoint local) => Open(local, remote: default, socket =>
    {
        Span<byte> address = stackalloc byte[SocketEndpoint.MaxNativeLength];
        socket.Set(SocketOption.ReuseAddress, 1);
        socket.Set(SocketOption.OnlyV6, 1);
        Libc.Check(Libc.bind(socket.Descriptor, address, local.WriteNative(address)), "bind");
        Libc.Check(Libc.listen(socket.Descriptor, int.MaxValue), "listen");
    });

    /// <summary>Starts to connect. The socket then turns writable, or has an <see cref="TakeError">error</see>.</summary>
    /// <exception cref="SystemCallException">It failed at once.</exception>
    public static TcpSocket Connect(SocketEndpoint remote) => Open(remote, remote, socket =>
    {
        Span<byte> address = stackalloc byte[SocketEndpoint.MaxNativeLength];
        if (Libc.connect(socket.Descriptor, address, remote.WriteNative(address)) < 0 && Libc.LastError != Errno.InProgress)
        {
            throw new SystemCallException("connect", Libc.LastError);
        }
    });

    /// <summary>The new socket has the listener's options.</summary>
    public TcpSocket? Accept(out Errno error)
    {
        Span<byte> address = stackalloc byte[SocketEndpoint.MaxNativeLength];
        var length = address.Length;
        var descriptor = Libc.accept4(Descriptor, address, ref length, Flags);
        error = descriptor < 0 ? Libc.LastError : Errno.None;
        return descriptor < 0 ? null : new TcpSocket(descriptor, SocketEndpoint.ReadNative(address));
    }

    /// <summary>Zero bytes with no error are the end.</summary>
    public (int Count, Errno Error) Read(Span<byte> buffer)
    {
        fixed (byte* start = buffer)
        {
            return Result(Libc.read(Descriptor, start, buffer.Length));
        }
    }

    public (int Count, Errno Error) Write(in ReadOnlySequence<byte> bytes)
    {
        var (pins, count) = (default(Pins), 0);
        var vectors = stackalloc IoVector[MaxVectors];
        for (var blocks = bytes.GetEnumerator(); count < MaxVectors && blocks.MoveNext(); count++)
        {
            pins[count] = blocks.Current.Pin();
            vectors[count] = new IoVector { Start = (byte*)pins[count].Pointer, Length = blocks.Current.Length };
        }

        var message = new MessageHeader { Vectors = vectors, VectorCount = count };
        var result = Result(Libc.sendmsg(Descriptor, &message, NoSignal));
        foreach (ref var pin in pins[..count])
        {
            pin.Dispose();
        }

        return result;
    }

    /// <summary>A socket that has failed refuses this, and its next read says why.</summary>
    public void EndWriting() => _ = Libc.shutdown(Descriptor, WriteSide);

    public Errno TakeError()
    {
        var length = sizeof(int);
        return Libc.getsockopt(Descriptor, SocketOption.Error.Level, SocketOption.Error.Name, out var error, ref length) < 0
            ? Libc.LastError
            : (Errno)error;
    }

    /// <summary>Closes it in order, after what was written.</summary>
    public void Close()
    {
        Set(SocketOption.Linger, 0, 0);
        Dispose();
    }

    /// <summary>Resets the connection. So does the end of the process, or a cut could pass for the end of the data.</summary>
    public void Dispose()
    {
        _ = Libc.close(Descriptor);
        Descriptor = -1;
    }

    private static TcpSocket Open(SocketEndpoint like, SocketEndpoint remote, Action<TcpSocket> setUp)
    {
        var descriptor = Libc.Check(Libc.socket(like.IsV4 ? FamilyV4 : FamilyV6, StreamType | Flags, 0), "open a socket");
        var socket = new TcpSocket(descriptor, remote);
        try
        {
            socket.Set(SocketOption.NoDelay, 1);
            socket.Set(SocketOption.MostUnsent, MostUnsent);
            socket.Set(SocketOption.KeepAlive, 1);
            socket.Set(SocketOption.Linger, 1, 0);
            setUp(socket);
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static (int, Errno) Result(nint count) => count < 0 ? (0, Libc.LastError) : ((int)count, Errno.None);

    private void Set(SocketOption option, params ReadOnlySpan<int> value) =>
        _ = Libc.setsockopt(Descriptor, option.Level, option.Name, value, value.Length * sizeof(int));

    [InlineArray(MaxVectors)]
    private struct Pins
    {
        private MemoryHandle _first;
    }
}
