using OverlayRouter.Lab.Commands;

namespace OverlayRouter.Lab.Tests.Commands;

/// <summary>Runs <c>overlay-lab</c> in this process.</summary>
internal static class LabProgram
{
    public static Task<(int Status, string Output, string Error)> RunAsync(string[] arguments) => RunUntilAsync(null, arguments);

    /// <summary>Stops it, as Ctrl+C does, once a line of its progress contains <paramref name="cue"/>.</summary>
    public static async Task<(int Status, string Output, string Error)> RunUntilAsync(string? cue, string[] arguments)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(TestContext.Current.CancellationToken);
        using var output = new StringWriter();
        using var error = new CueWriter(cue, stop);
        var status = await LabCommandLine.RunAsync(arguments, output, error, stop.Token);
        return (status, output.ToString(), error.ToString());
    }

    private sealed class CueWriter(string? cue, CancellationTokenSource stop) : StringWriter
    {
        public override void WriteLine(string? value)
        {
            base.WriteLine(value);
            if (cue is not null && value?.Contains(cue) == true)
            {
                stop.Cancel();
            }
        }
    }
}
