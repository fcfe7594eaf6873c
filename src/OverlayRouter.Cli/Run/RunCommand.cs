using System.CommandLine;
using Microsoft.Extensions.Logging;
using OverlayRouter.Cli.Common;
using OverlayRouter.Linux.Files;
using OverlayRouter.Node.Hosting;
using OverlayRouter.Node.Hosting.Reloading;
using OverlayRouter.Node.Logging;

namespace OverlayRouter.Cli.Run;

internal sealed class RunCommand : Command
{
    private readonly ConfigurationOption _configuration = new();

    public RunCommand()
        : base("run", "Run a node until SIGTERM or Ctrl+C; SIGHUP reloads")
    {
        Add(_configuration);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed)
    {
        using var signal = new ReloadSignal();
        if (_configuration.LoadOrReport(parsed) is not { Value: { } configuration } loaded)
        {
            return ExitStatus.BadUsage;
        }

        var error = parsed.InvocationConfiguration.Error;
        await using var log = new NodeLog(configuration.Log, error, StandardStreams.ErrorIsJournal);
        FileWarnings.Log(log.Loggers.CreateLogger<Daemon>(), loaded.Warnings);
        var file = Path.GetFullPath(parsed.GetRequiredValue(_configuration));
        var host = NodeHost.Build(configuration, log.Loggers, Lifetimes.Process, file);
        return await new Daemon(configuration, log.Loggers).RunAsync(host, signal) ? ExitStatus.Success : ExitStatus.Failure;
    }
}
