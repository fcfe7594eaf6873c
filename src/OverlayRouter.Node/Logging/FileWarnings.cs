using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Node.Logging;

internal static partial class FileWarnings
{
    public static void Log(ILogger logger, IEnumerable<FileError> warnings)
    {
        foreach (var warning in warnings)
        {
            LogWarning(logger, warning);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger logger, FileError warning);
}
