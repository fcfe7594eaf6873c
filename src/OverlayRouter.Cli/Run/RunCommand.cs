using System.CommandLine;
using OverlayRouter.Node.Hosting;
using OverlayRouter.Node.Logging;

namespace OverlayRouter.Cli.Run;

internal sealed class RunCommand : Command
{
    private readonly ConfigurationOption _configuration = new();

    public RunCommand()
        : base("run", "Run a node until SIGTERM or Ctrl+C")
    {
        Add(_configuration);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed)
    {
        if (_configuration.LoadOrReport(parsed) is not { } configuration)
        {
            return ExitStatus.BadUsage;
        }

        await using var log = new NodeLog(configuration.Log, parsed.InvocationConfiguration.Error);
        var host = NodeHost.Build(configuration, log.Loggers, Lifetimes.Process);
        return await new Daemon(configuration, log.Loggers).RunAsync(host) ? ExitStatus.Success : ExitStatus.Failure;
    }
}
