using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Schema;

internal static class LogReader
{
    public static IReadOnlyDictionary<string, LogLevel> Levels { get; } = new Dictionary<string, LogLevel>
    {
        ["debug"] = LogLevel.Debug,
        ["info"] = LogLevel.Information,
        ["warning"] = LogLevel.Warning,
        ["error"] = LogLevel.Error,
    };

    private static readonly Dictionary<string, bool> FormatIsJson = new() { ["text"] = false, ["json"] = true };

    public static LogConfiguration Read(YamlValue? value)
    {
        var defaults = new LogConfiguration();
        var log = value?.AsMapping("level", "format");
        return new LogConfiguration(
            log?.Optional("level")?.AsChoice(Levels) ?? defaults.Level,
            log?.Optional("format")?.AsChoice(FormatIsJson) ?? defaults.Json);
    }
}
