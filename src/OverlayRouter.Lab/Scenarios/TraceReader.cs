using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>Reads the traces that one scenario names, each once, however many links replay it.</summary>
/// <param name="folder">Where a relative path starts, if not beside the scenario.</param>
/// <param name="maxTotalLength">Of all the traces together.</param>
internal sealed class TraceReader(string? folder, int maxTotalLength = ScenarioLimits.AllTracesBytes)
{
    private readonly Dictionary<string, LinkTrace?> _traces = [];
    private readonly Dictionary<string, DelayTrace?> _delayTraces = [];
    private long _totalLength;

    public LinkTrace? Read(YamlValue value) => Read(value, _traces, TraceFile.Parse);

    public DelayTrace? ReadDelays(YamlValue value) => Read(value, _delayTraces, TraceFile.ParseDelays);

    private T? Read<T>(YamlValue value, Dictionary<string, T?> known, Func<string, string, Action<string, string>, T?> parse)
        where T : class
    {
        if ((folder is null ? value.AsPath() : value.AsText()) is not { } name)
        {
            return null;
        }

        var path = Path.Combine(folder ?? "", name);
        if (!known.TryGetValue(path, out var trace) && _totalLength <= maxTotalLength)
        {
            known[path] = trace = Load(value, path) is { } text ? parse(text, path, value.Error) : null;
        }

        return trace;
    }

    private string? Load(YamlValue value, string path)
    {
        if (!TextFile.TryRead(path, ScenarioLimits.TraceFileBytes, out var text, out var failure))
        {
            value.Error($"cannot read {path}: {failure.Cause}", failure.Remedy);
            return null;
        }

        _totalLength += text.Length;
        if (_totalLength > maxTotalLength)
        {
            value.Error($"the traces together are larger than {maxTotalLength} bytes", "use fewer or shorter ones");
            return null;
        }

        return text;
    }
}
