using System.Globalization;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>
/// The text of a trace: a whole number of milliseconds on each line. A parser gives null after it has passed a problem and its
/// remedy to <c>report</c>.
/// </summary>
internal static class TraceFile
{
    /// <summary>A Mahimahi trace: the times at which a packet may leave, in ascending order.</summary>
    public static LinkTrace? Parse(string text, string path, Action<string, string> report)
    {
        var milliseconds = ReadLines(
            text, path, report, "use a Mahimahi trace",
            static (previous, time) => time < previous ? ("goes back in time", "sort the trace") : null);
        if (milliseconds is [] or [.., 0])
        {
            report($"{path} lasts no time", "end it with a millisecond above zero");
            return null;
        }

        return milliseconds is null ? null : new LinkTrace(milliseconds);
    }

    public static DelayTrace? ParseDelays(string text, string path, Action<string, string> report)
    {
        var form = $"write one delay on a line for each {DelayTrace.Step}";
        var milliseconds = ReadLines(
            text, path, report, form,
            static (_, delay) => Duration.FromMilliseconds(delay) > ScenarioLimits.Delay
                ? ($"is a delay of more than {ScenarioLimits.Delay}", "give delays in milliseconds")
                : null);
        if (milliseconds is [])
        {
            report($"{path} has no delays", form);
            return null;
        }

        return milliseconds is null ? null : new DelayTrace(milliseconds);
    }

    private static int[]? ReadLines(
        string text, string path, Action<string, string> report, string form, Func<int, int, (string, string)?> faultOf)
    {
        var milliseconds = new List<int>();
        var number = 0;
        foreach (var line in text.AsSpan().EnumerateLines())
        {
            number++;
            if (line.IsWhiteSpace())
            {
                continue;
            }

            var fault = int.TryParse(line.Trim(), NumberStyles.None, CultureInfo.InvariantCulture, out var value)
                ? faultOf(milliseconds is [.., var previous] ? previous : 0, value)
                : ("is not a whole number of milliseconds", form);
            if (fault is var (problem, remedy))
            {
                report($"line {number} of {path} {problem}", remedy);
                return null;
            }

            milliseconds.Add(value);
        }

        return [.. milliseconds];
    }
}
