namespace OverlayRouter.Lab.Underlay;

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
