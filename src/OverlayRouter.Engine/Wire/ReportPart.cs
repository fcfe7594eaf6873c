using OverlayRouter.Control.Paths;

namespace OverlayRouter.Engine.Wire;

/// <summary>
/// A report's part for one tunnel: its id, how many packets have arrived in all, and the latest arrivals. These are written
/// newest first, each relative to the one before, so that a part cut short for room loses only what is oldest.
/// </summary>
internal static class ReportPart
{
    public const int MaxRuns = byte.MaxValue;
    public const int MinRoom = MaxHeadLength + MaxRunLength;

    private const int MaxHeadLength = 10;
    private const int MaxRunLength = 19;

    /// <summary>Writes as many runs as fit with <paramref name="spare"/> bytes left, and nothing if none does.</summary>
    /// <returns>How many runs were written.</returns>
    public static int Write(
        ref WireWriter writer, Instant writtenAt, byte tunnel, long total, scoped ReadOnlySpan<ArrivalRun> runs, int spare = 0)
    {
        if (runs.IsEmpty || writer.Room - spare < MinRoom)
        {
            return 0;
        }

        writer.Byte(tunnel);
        writer.VarInt(total);
        var count = writer.Take(1);
        var later = new ArrivalRun(First: total, Count: 0, writtenAt);
        for (count[0] = 0; count[0] < Math.Min(runs.Length, MaxRuns) && writer.Room - spare >= MaxRunLength; count[0]++)
        {
            var run = runs[^(count[0] + 1)];
            writer.SignedVarInt(later.First - run.End);
            writer.VarInt(run.Count);
            writer.VarInt(WireWriter.Microseconds(later.At) - WireWriter.Microseconds(run.At));
            later = run;
        }

        return count[0];
    }

    /// <returns>
    /// The runs in order of arrival, in <paramref name="space"/>. The reader says whether they were well-formed.
    /// </returns>
    public static Span<ArrivalRun> Read(
        scoped ref WireReader reader, Instant writtenAt, Span<ArrivalRun> space, out byte tunnel, out long total)
    {
        tunnel = reader.Byte();
        total = reader.VarInt();
        var runs = space[..reader.Byte()];
        var later = new ArrivalRun(First: total, Count: 0, writtenAt);
        for (var i = runs.Length - 1; i >= 0; i--)
        {
            var end = Math.Clamp(later.First - reader.SignedVarInt(), -1, long.MaxValue / 2);
            var count = (int)Math.Min(reader.VarInt(), int.MaxValue);
            runs[i] = later = new ArrivalRun(end - count, count, Instant.Max(Instant.Zero, later.At - reader.Age()));
        }

        return runs;
    }
}
