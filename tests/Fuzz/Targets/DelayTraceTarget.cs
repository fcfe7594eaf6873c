using System.Text;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>The bytes of a file of delays. It is refused with a reason, or gives a delay within the limit at any time.</summary>
internal sealed class DelayTraceTarget : ITarget
{
    public IEnumerable<byte[]> Seeds() => [[.. "12\n0\n68\n"u8], Encoding.Unicode.GetBytes("\uFEFF1\r\n\r\n 60000\r\n")];

    public void Run(byte[] input)
    {
        using var stream = new MemoryStream(input);
        if (!TextFile.TryRead(stream, ScenarioLimits.TraceFileBytes, out var text, out _))
        {
            return;
        }

        var problems = 0;
        var trace = TraceFile.ParseDelays(text, "delays", (_, _) => problems++);
        Invariant.Require(problems == (trace is null ? 1 : 0));
        foreach (var time in new[] { Duration.Zero, Ms(17), ScenarioLimits.Timeline })
        {
            Invariant.Require(trace is null || (trace.At(time) >= Duration.Zero && trace.At(time) <= ScenarioLimits.Delay));
        }
    }
}
