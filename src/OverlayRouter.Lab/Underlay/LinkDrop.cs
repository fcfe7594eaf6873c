namespace OverlayRouter.Lab.Underlay;

/// <summary>Why a link did not deliver a packet.</summary>
internal enum LinkDrop
{
    BufferFull,
    RandomLoss,
    BurstLoss,
    Blackout,
}
