using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Linux.Tun;

namespace OverlayRouter.DataPlane.Tun;

/// <summary>Reads the TUN device. Having a single reader keeps each connection's packets in order.</summary>
internal sealed class TunReader(EventLoop loop, IpSender sender)
{
    // One turn's work, after which the other descriptors are served.
    private const int MaxReads = 64;
    private const int MaxBytes = 256 * 1024;

    private readonly byte[] _buffer = GC.AllocateUninitializedArray<byte>(TunDevice.MaxReadLength, pinned: true);
    private long _droppedByKernel;

    /// <summary>Call this for each new device, as the kernel counts its drops afresh.</summary>
    public void StartOn(TunDevice device) => _droppedByKernel = device.CountDropped();

    public void Read(TunDevice device)
    {
        loop.Sockets.ReadClock();
        var bytes = 0;
        for (var reads = 0; reads < MaxReads && bytes < MaxBytes && device.Read(_buffer) is > 0 and var length; reads++)
        {
            bytes += length;
            sender.Send(_buffer.AsSpan(0, length), mayPass: true);
        }

        loop.Sockets.Outgoing.Flush();
    }

    public void CountKernelDrops(TunDevice device)
    {
        var dropped = Math.Max(device.CountDropped(), _droppedByKernel);
        loop.Drops.Add(DropReason.TunQueueFull, dropped - _droppedByKernel);
        _droppedByKernel = dropped;
    }
}
