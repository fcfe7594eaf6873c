namespace OverlayRouter.Engine.Flows;

/// <summary>Ports, protocol numbers or DSCP values from <paramref name="First"/> to <paramref name="Last"/> inclusive.</summary>
internal readonly record struct NumberRange(int First, int Last)
{
    public bool Contains(int value) => value >= First && value <= Last;

    public override string ToString() => First == Last ? $"{First}" : $"{First}-{Last}";
}
