namespace OverlayRouter.Lab.Underlay;

/// <summary>Forward is from the end that dials a tunnel to the end that listens.</summary>
internal enum Direction
{
    Forward,
    Reverse,
}
