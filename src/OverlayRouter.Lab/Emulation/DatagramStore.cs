using System.Buffers;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.Lab.Emulation;

/// <summary>Keeps copies of datagrams while they cross the underlay, in pooled memory of a bounded size.</summary>
internal sealed class DatagramStore(DataSize limit)
{
    // What the queues spend on an entry, so that empty datagrams are bounded too.
    private const int BookkeepingBytes = 128;
    private const int PooledPerSize = 4096;

    private readonly ArrayPool<byte> _pool = ArrayPool<byte>.Create(1 << 16, PooledPerSize);
    private long _heldBytes;

    /// <summary>Null when the store is full.</summary>
    public Held? Hold(RelayClient client, ReceiveBatch.Datagram datagram)
    {
        if (_heldBytes >= limit.Bytes)
        {
            return null;
        }

        var buffer = _pool.Rent(datagram.Payload.Length);
        datagram.Payload.CopyTo(buffer);
        _heldBytes += buffer.Length + BookkeepingBytes;
        client.InTransit++;
        return new Held(client, buffer, datagram.Payload.Length, datagram.Envelope.TrafficClass);
    }

    public void Release(Held held)
    {
        held.Client.InTransit--;
        _heldBytes -= held.Buffer.Length + BookkeepingBytes;
        _pool.Return(held.Buffer);
    }

    internal readonly record struct Held(RelayClient Client, byte[] Buffer, int Length, byte TrafficClass)
    {
        public ReadOnlySpan<byte> Payload => Buffer.AsSpan(0, Length);
    }
}
