namespace OverlayRouter.Lab.Underlay;

/// <summary>Links, and the paths across them. A path lists indices of links in the forward direction.</summary>
internal sealed record UnderlaySettings(IReadOnlyList<LinkSettings> Links, IReadOnlyList<IReadOnlyList<int>> Paths)
{
    public const int DefaultSeed = 1;

    /// <summary>Changes that fall on the same instant happen in the order of this list.</summary>
    public IReadOnlyList<LinkChange> Timeline { get; init; } = [];

    public int Seed { get; init; } = DefaultSeed;

    /// <summary>Links side by side: path i crosses link i alone.</summary>
    public static UnderlaySettings Parallel(params IReadOnlyList<LinkSettings> links) =>
        new(links, [.. Enumerable.Range(0, links.Count).Select(link => new[] { link })]);
}

/// <summary>A link as it is at the start. Its two directions share nothing.</summary>
internal sealed record LinkSettings(string Name, LinkConditions Forward, LinkConditions Reverse)
{
    public LinkSettings(string name, LinkConditions bothWays)
        : this(name, bothWays, bothWays)
    {
    }

    /// <summary>The forward buffer. Setting it sets both.</summary>
    public BufferSize Buffer
    {
        get => Forward.Buffer;
        init => (Forward, Reverse) = (Forward with { Buffer = value }, Reverse with { Buffer = value });
    }

    /// <summary>Takes the place of the forward rate.</summary>
    public LinkTrace? Trace
    {
        get => Forward.Trace;
        init => Forward = Forward with { Trace = value };
    }

    /// <summary>The forward rate at the start, or a trace's mean.</summary>
    public DataRate NominalRate => Forward.NominalRate;

    public LinkConditions this[Direction direction] => direction == Direction.Forward ? Forward : Reverse;
}

/// <summary>How much a link queues: a number of bytes, or the time that they take at the link's initial rate.</summary>
internal readonly record struct BufferSize
{
    private Duration Time { get; init; }

    private DataSize Size { get; init; }

    public static BufferSize Default => Of(Duration.FromMilliseconds(250));

    public static BufferSize Of(Duration time) => new() { Time = time };

    public static BufferSize Of(DataSize size) => new() { Size = size };

    public DataSize At(DataRate nominalRate) => new(Size.Bytes + (long)Math.Round(Time.Seconds * nominalRate.BytesPerSecond));
}

/// <summary>Forward is from the end that dials a tunnel to the end that listens.</summary>
internal enum Direction
{
    Forward,
    Reverse,
}
