using System.CommandLine;
using System.Net.Sockets;
using OverlayRouter.Linux.Files;

namespace OverlayRouter.Lab.Commands;

/// <summary>The commands of <c>overlay-lab</c>, and how their failures become exit statuses.</summary>
internal static class LabCommandLine
{
    public static async Task<int> RunAsync(string[] arguments, TextWriter output, TextWriter error, CancellationToken stop)
    {
        var root = new RootCommand("The test bench of OverlayRouter")
        {
            DemoCommand.Create(),
            EmulateCommand.Create(),
            SimulateCommand.Create(),
            PaperCommand.Create(),
        };
        if (Usage.Parse("overlay-lab", root, arguments, error) is not { } parsed)
        {
            return ExitStatus.BadUsage;
        }

        try
        {
            var streams = new InvocationConfiguration
            {
                Output = output,
                Error = error,
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = TimeSpan.FromSeconds(10),
            };
            return await parsed.InvokeAsync(streams, stop);
        }
        catch (OperationCanceledException)
        {
            error.WriteLine("Stopped before there was a result.");
            return ExitStatus.Failure;
        }
        catch (Exception exception)
            when (exception is IOException or UnauthorizedAccessException or SocketException or TimeoutException)
        {
            error.WriteLine(exception.Cause());
            return ExitStatus.Failure;
        }
    }
}
