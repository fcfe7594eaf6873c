using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Linux.Polling;

namespace OverlayRouter.DataPlane.Loop;

/// <summary>What one thread waits on: its descriptors, its sockets, and the requests of other threads.</summary>
internal sealed class EventLoop : IDisposable
{
    public EventLoop(OffloadConfiguration offload, DropCounters drops, ILogger log)
    {
        (Drops, Log) = (drops, log);
        Sockets = new SocketSet(Poller, offload, drops, log);
        Mailbox = new Mailbox(Poller);
        Tasks = new BackgroundTasks(log);
    }

    public Poller Poller { get; } = new();

    public SocketSet Sockets { get; }

    public Mailbox Mailbox { get; }

    public BackgroundTasks Tasks { get; }

    public DropCounters Drops { get; }

    public ILogger Log { get; }

    /// <summary>The thread will run no more, so nobody should wait for it.</summary>
    public void Stop()
    {
        Tasks.Dispose();
        Mailbox.Close();
    }

    public void Dispose()
    {
        Sockets.Dispose();
        Poller.Dispose();
    }
}
