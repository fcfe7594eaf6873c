namespace OverlayRouter.Lab.Underlay;

/// <summary>What happens to the link with index <paramref name="Link"/>, and how long after the start.</summary>
internal sealed record LinkChange(Duration At, int Link, ConditionsPatch Patch)
{
    /// <summary>Null changes both directions.</summary>
    public Direction? Direction { get; init; }

    /// <summary>The period with which the change repeats. Null makes it happen once.</summary>
    public Duration? Every { get; init; }
}
