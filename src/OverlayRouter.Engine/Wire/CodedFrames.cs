namespace OverlayRouter.Engine.Wire;

/// <summary>The start of a Source frame, whose rest is the body of a Numbered one.</summary>
/// <param name="Flow">Below <see cref="Limits.Flows"/>. Each flow is coded apart.</param>
/// <param name="Number">Counts the flow's source packets, and wraps.</param>
/// <param name="Lifetime">For how long a repair may follow.</param>
internal readonly record struct SourceHead(int Flow, uint Number, Duration Lifetime)
{
    public const int Length = 6;

    public static SourceHead? Read(ref WireReader reader)
    {
        var head = new SourceHead(reader.Byte(), reader.UInt32(), Numbering.MaxRounding * reader.Byte());
        return reader.Failed || head.Flow >= Limits.Flows ? null : head;
    }

    public void Write(ref WireWriter writer)
    {
        writer.Byte((byte)Flow);
        writer.UInt32(Number);
        writer.Byte(Numbering.InUnits(Lifetime));
    }
}

/// <summary>The start of a Repair frame, whose rest is a sum of multiples of source symbols.</summary>
/// <param name="First">The oldest source packet that it covers.</param>
/// <param name="Count">How many it covers.</param>
/// <param name="Key">Counts the flow's repairs, and with that chooses the multiples.</param>
internal readonly record struct RepairHead(SourceHead First, int Count, byte Key)
{
    public const int Length = SourceHead.Length + 2;
    public const int MaxCount = 128;

    public static RepairHead? Read(ref WireReader reader) =>
        SourceHead.Read(ref reader) is { } first
        && new RepairHead(first, reader.Byte(), reader.Byte()) is { Count: > 0 and <= MaxCount } head
        && !reader.Failed
            ? head
            : null;

    public void Write(ref WireWriter writer)
    {
        First.Write(ref writer);
        writer.Byte((byte)Count);
        writer.Byte(Key);
    }
}
