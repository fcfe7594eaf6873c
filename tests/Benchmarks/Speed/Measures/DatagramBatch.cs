using System.Net.Sockets;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Interop;

namespace OverlayRouter.Benchmarks.Speed.Measures;

/// <summary>Small datagrams for one <c>sendmmsg</c> or <c>recvmmsg</c>, without offloads. They all share one payload.</summary>
internal sealed unsafe class DatagramBatch
{
    public const int PayloadLength = 100;
    public const int Capacity = 32;

    private readonly PinnedArray<byte> _payload = new(PayloadLength);
    private readonly PinnedArray<IoVector> _vector = new(1);
    private readonly PinnedArray<MessageHeader> _headers = new(Capacity);

    public DatagramBatch()
    {
        _vector[0] = new IoVector { Start = _payload.PointerTo(0), Length = PayloadLength };
        _headers.Slice(0, Capacity).Fill(new MessageHeader { Vectors = _vector.PointerTo(0), VectorCount = 1 });
    }

    /// <returns>How many the kernel took.</returns>
    public int Send(Socket socket) =>
        Count(Libc.sendmmsg((int)socket.Handle, _headers.PointerTo(0), Capacity, Libc.DontWait), "send datagrams");

    /// <returns>How many were waiting.</returns>
    public int Receive(Socket socket) =>
        Count(Libc.recvmmsg((int)socket.Handle, _headers.PointerTo(0), Capacity, Libc.DontWait, null), "receive datagrams");

    private static int Count(int result, string action) =>
        result < 0 && Libc.LastError == Errno.TryAgain ? 0 : Libc.Check(result, action);
}
