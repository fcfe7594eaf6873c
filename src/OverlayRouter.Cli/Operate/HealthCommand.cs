using System.CommandLine;
using OverlayRouter.Cli.Common;
using OverlayRouter.Node.ControlSocket;

namespace OverlayRouter.Cli.Operate;

/// <summary>For an image with no shell or HTTP client. It asks the control socket, so <c>http</c> may be off.</summary>
internal sealed class HealthCommand : Command
{
    private readonly ConfigurationOption _configuration = new();

    public HealthCommand()
        : base("health", "Exit with 0 if the running node's packet loops answer, and otherwise with 1")
    {
        Add(_configuration);
        SetAction(CheckAsync);
    }

    private async Task<int> CheckAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var status = await RunningNode.UseAsync(_configuration, parsed, async node =>
        {
            await node.AskAsync(ControlCommands.Health, cancellation);
            parsed.InvocationConfiguration.Output.WriteLine("ok");
            return ExitStatus.Success;
        });

        // Docker reserves 2, the usual status for a bad file.
        return status == ExitStatus.Success ? status : ExitStatus.Failure;
    }
}
