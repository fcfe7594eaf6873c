using System.Text;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>The bytes of a trace file. One that is accepted must give the first opportunity to send from any time on.</summary>
internal sealed class TraceTarget : ITarget
{
    public IEnumerable<byte[]> Seeds() => [[.. "0\n5\n5\n12\n"u8], Encoding.Unicode.GetBytes("\uFEFF1\r\n\r\n 2000000000\r\n")];

    public void Run(byte[] input)
    {
        using var stream = new MemoryStream(input);
        if (!TextFile.TryRead(stream, ScenarioLimits.TraceFileBytes, out var text, out _)
            || TraceFile.Parse(text, "trace", (_, _) => { }) is not { } trace)
        {
            return;
        }

        foreach (var time in new[] { Duration.Zero, Ms(7), ScenarioLimits.Timeline })
        {
            var first = trace.FirstFrom(time);
            Invariant.Require(trace.TimeOf(first) >= time && (first == 0 || trace.TimeOf(first - 1) < time));
        }
    }
}
