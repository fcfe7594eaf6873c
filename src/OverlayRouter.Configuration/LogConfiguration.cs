using Microsoft.Extensions.Logging;

namespace OverlayRouter.Configuration;

internal sealed record LogConfiguration(LogLevel Level = LogLevel.Information, bool Json = false);
