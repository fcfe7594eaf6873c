namespace OverlayRouter.Lab.Underlay;

/// <summary>What happens to the link with index <paramref name="Link"/>, and how long after the start.</summary>
internal sealed record LinkChange(Duration At, int Link, ConditionsPatch Patch)
{
    /// <summary>Null changes both directions.</summary>
    public Direction? Direction { get; init; }

    /// <summary>The period with which the change repeats. Null makes it happen once.</summary>
    public Duration? Every { get; init; }
}

/// <summary>Plays changes in order of time and, at equal times, in the order in which they are listed.</summary>
internal sealed class Timeline
{
    private readonly IReadOnlyList<LinkChange> _changes;
    private readonly PriorityQueue<int, (Instant At, int Index)> _due = new();

    public Timeline(IReadOnlyList<LinkChange> changes, Instant start)
    {
        _changes = changes;
        for (var index = 0; index < changes.Count; index++)
        {
            _due.Enqueue(index, (start + changes[index].At, index));
        }
    }

    public Instant Next => _due.TryPeek(out _, out var first) ? first.At : Instant.Never;

    public LinkChange Take()
    {
        var at = Next;
        var index = _due.Dequeue();
        if (_changes[index].Every is { } period)
        {
            _due.Enqueue(index, (at + period, index));
        }

        return _changes[index];
    }
}
