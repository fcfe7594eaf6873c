using System.CommandLine;
using OverlayRouter.Cli.Common;
using OverlayRouter.Node.ControlSocket;
using OverlayRouter.Node.Hosting.Reloading;

namespace OverlayRouter.Cli.Operate;

internal sealed class ReloadCommand : Command
{
    private readonly ConfigurationOption _configuration = new();
    private readonly Option<bool> _json = new("--json") { Description = "Print one JSON document, errors included" };

    public ReloadCommand()
        : base("reload", "Make the running node read its file again, and say what changed or what is wrong")
    {
        Add(_configuration);
        Add(_json);
        SetAction((parsed, cancellation) =>
            RunningNode.UseAsync(_configuration, parsed, node => ReloadAsync(node, parsed, cancellation)));
    }

    private async Task<int> ReloadAsync(RunningNode node, ParseResult parsed, CancellationToken cancellation)
    {
        var result = (await node.AskAsync(ControlCommands.Reload, cancellation)).Reload!;
        var streams = parsed.InvocationConfiguration;
        if (parsed.GetValue(_json))
        {
            streams.Output.WriteJson(result, ControlJson.Default.ReloadResult);
        }
        else
        {
            foreach (var error in result.Errors)
            {
                streams.Error.WriteLine(error);
            }

            (result.Outcome == ReloadOutcome.Reloaded ? streams.Output : streams.Error).WriteLine(result.Message);
        }

        return result.Outcome switch
        {
            ReloadOutcome.Reloaded => ExitStatus.Success,
            ReloadOutcome.Invalid => ExitStatus.BadUsage,
            _ => ExitStatus.Failure,
        };
    }
}
