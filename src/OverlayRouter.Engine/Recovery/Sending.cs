using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Recovery;

/// <summary>The circumstances in which a user's packet goes onto a tunnel.</summary>
/// <param name="EnteredAt">When it entered the node.</param>
/// <param name="Numbering">Null if the receiver is to deliver it as it comes.</param>
/// <param name="Tag">Unless it is zero, the number by which its fate is to be told.</param>
/// <param name="IsCopy">Whether it has been sent before.</param>
internal readonly record struct Sending(Instant EnteredAt, Numbering? Numbering, int Tag = 0, bool IsCopy = false);
