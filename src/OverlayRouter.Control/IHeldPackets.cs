namespace OverlayRouter.Control;

/// <summary>What waits in the node, as one connection's next packet meets it.</summary>
internal interface IHeldPackets
{
    /// <summary>How much the tunnel would send from the node's queue before that packet.</summary>
    long BytesAhead(ControlledTunnel tunnel);
}
