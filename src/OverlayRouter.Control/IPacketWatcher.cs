namespace OverlayRouter.Control;

/// <summary>
/// Hears exactly once of each packet that was sent with a tag. It is called from inside the controller, and must not send.
/// </summary>
internal interface IPacketWatcher
{
    /// <param name="tag">The sender's number for the packet.</param>
    /// <param name="isCopy">Whether it had been sent before.</param>
    /// <param name="delay">Since it entered the node, if that is known.</param>
    void Arrived(int tag, bool isCopy, Duration? delay);

    void Lost(int tag);
}
