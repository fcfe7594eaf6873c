using Microsoft.Extensions.Logging;

namespace OverlayRouter.Node.Configuration;

internal sealed record LogConfiguration(LogLevel Level = LogLevel.Information, bool Json = false);
