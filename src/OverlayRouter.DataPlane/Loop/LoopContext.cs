using Microsoft.Extensions.Logging;
using OverlayRouter.DataPlane.Transports;
using OverlayRouter.DataPlane.Workers;
using OverlayRouter.Engine;
using OverlayRouter.Linux.Polling;

namespace OverlayRouter.DataPlane.Loop;

/// <summary>What the parts of one <see cref="Worker"/> have in common.</summary>
internal sealed record LoopContext(
    Router Router,
    Poller Poller,
    SocketPump Pump,
    UnderlaySockets Underlay,
    Mailbox Mailbox,
    Chores Chores,
    Commons Commons,
    ILogger Log);
