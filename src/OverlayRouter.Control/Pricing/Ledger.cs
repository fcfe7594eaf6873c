using OverlayRouter.Control.Paths;

namespace OverlayRouter.Control.Pricing;

/// <summary>What all of a controller's tunnels enter the fates of their packets in.</summary>
internal sealed class Ledger
{
    public PricedFlow[] Flows { get; set; } = [];

    public PeerClock Clock { get; set; } = new();

    /// <summary>One for each packet that was sent with a tag, until the sender takes it.</summary>
    public Queue<PacketOutcome> Outcomes { get; } = [];
}

/// <param name="Tag">The sender's number for the packet.</param>
/// <param name="Fate">What became of it.</param>
/// <param name="IsCopy">Whether it had been sent before.</param>
/// <param name="Delay">From entering the node to arriving, if that is known.</param>
internal readonly record struct PacketOutcome(int Tag, PacketFate Fate, bool IsCopy, Duration? Delay);
