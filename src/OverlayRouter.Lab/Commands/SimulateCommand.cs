using System.CommandLine;
using OverlayRouter.Lab.Comparisons;
using OverlayRouter.Lab.Comparisons.Views;

namespace OverlayRouter.Lab.Commands;

/// <summary><c>overlay-lab simulate FILE|NAME</c>.</summary>
internal static class SimulateCommand
{
    public static Command Create()
    {
        var command = new Command("simulate", "Compare policies on a scenario, with the daemon's engine in virtual time");
        var options = new SimulateOptions(command);
        var json = new Option<bool>("--json") { Description = "Print the result as one JSON document" };
        command.Add(json);

        // On a thread of its own, because Ctrl+C is listened for only once the action has returned its task.
        command.SetAction((parsed, stop) => Task.Run(
            () => options.Read(parsed) is { } comparison
                ? Run(comparison, parsed.GetValue(json), parsed.InvocationConfiguration, stop)
                : ExitStatus.BadUsage,
            CancellationToken.None));
        return command;
    }

    private static int Run(Comparison comparison, bool json, InvocationConfiguration streams, CancellationToken stop)
    {
        ComparisonResult result;
        try
        {
            result = ProgressView.Run(comparison, streams.Error, stop);
        }
        catch (OperationCanceledException)
        {
            streams.Error.WriteLine("Stopped before the end, so there is no result.");
            return ExitStatus.Failure;
        }

        if (json)
        {
            Output.WriteJson(streams.Output, result);
        }
        else
        {
            TerminalView.Print(Output.ConsoleFor(streams.Output), result);
        }

        return ExitStatus.Success;
    }
}
