using System.CommandLine;
using OverlayRouter.Configuration;
using OverlayRouter.Configuration.Schema;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Cli.Common;

/// <summary>The <c>-c FILE</c> of every command that works on a node.</summary>
internal sealed class ConfigurationOption : Option<string>
{
    public ConfigurationOption()
        : base("--config", "-c")
    {
        Description = "The node's configuration file";
        HelpName = "FILE";
        Required = true;
    }

    public Loaded<NodeConfiguration> Load(ParseResult parsed) => ConfigurationFile.Load(parsed.GetRequiredValue(this));

    /// <summary>Prints every error. After one, the command should return <see cref="ExitStatus.BadUsage"/>.</summary>
    public Loaded<NodeConfiguration> LoadOrReport(ParseResult parsed)
    {
        var loaded = Load(parsed);
        foreach (var error in loaded.Errors)
        {
            parsed.InvocationConfiguration.Error.WriteLine(error);
        }

        return loaded;
    }
}
