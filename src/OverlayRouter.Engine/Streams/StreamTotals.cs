using System.Collections.Immutable;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Streams;

/// <summary>What a peer's streams have done.</summary>
internal sealed record StreamTotals
{
    public int Open { get; set; }

    /// <summary>All that either end has ever opened.</summary>
    public long Opened { get; set; }

    /// <summary>What applications here have written.</summary>
    public long SentBytes { get; set; }

    /// <summary>What applications here have been given.</summary>
    public long ReceivedBytes { get; set; }

    /// <summary>How many were refused or cut short, at either end.</summary>
    public ImmutableDictionary<StreamError, long> Errors { get; private set; } = ImmutableDictionary<StreamError, long>.Empty;

    public void Count(StreamError error) => Errors = Errors.SetItem(error, Errors.GetValueOrDefault(error) + 1);
}
