using System.Collections.Immutable;
using OverlayRouter.Engine.Addressing;

namespace OverlayRouter.Engine.Flows;

/// <summary>Which traffic belongs to a flow. Every list that is not empty must have an entry that fits.</summary>
internal sealed record FlowMatch
{
    public static FlowMatch Everything { get; } = new();

    /// <summary>IP protocol numbers.</summary>
    public ImmutableArray<NumberRange> Protocols { get; init; } = [];

    /// <summary>The source port or the destination port.</summary>
    public ImmutableArray<NumberRange> Ports { get; init; } = [];

    public ImmutableArray<NumberRange> Dscps { get; init; } = [];

    public ImmutableArray<IpPrefix> Sources { get; init; } = [];

    public ImmutableArray<IpPrefix> Destinations { get; init; } = [];

    /// <summary>What clients send into these forwards.</summary>
    public ImmutableArray<string> Forwards { get; init; } = [];

    /// <summary>The replies of these services.</summary>
    public ImmutableArray<string> Services { get; init; } = [];
}
