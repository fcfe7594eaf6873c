using YamlDotNet.Core.Events;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>Ends the reading of a file whose YAML may be well formed, but is not safe to go on with.</summary>
internal sealed class YamlRefusedException(ParsingEvent at, string message, string remedy) : Exception(message)
{
    public int Line { get; } = (int)at.Start.Line;

    public string Remedy => remedy;
}
