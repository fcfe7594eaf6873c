using OverlayRouter.Configuration.Sections;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration;

/// <summary>Turns a node's YAML file into a valid configuration, or into every error that it has. Opens no socket.</summary>
internal static class ConfigurationFile
{
    public static Loaded<NodeConfiguration> Load(string path) => YamlFile.Load(path, NodeReader.Read);

    /// <summary>Reads <paramref name="text"/> as if it were the file at <paramref name="path"/>.</summary>
    public static Loaded<NodeConfiguration> Parse(string text, string path) => YamlFile.Parse(text, path, NodeReader.Read);
}
