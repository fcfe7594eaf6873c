namespace OverlayRouter.DataPlane.Forwarding;

/// <summary>One application's conversation, as either end remembers it.</summary>
internal abstract class Client
{
    /// <summary>The last datagram in either direction.</summary>
    public Instant ActiveAt { get; set; }
}
