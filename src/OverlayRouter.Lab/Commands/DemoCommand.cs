using System.CommandLine;
using OverlayRouter.Lab.Demo;
using OverlayRouter.Lab.Demo.Views;
using OverlayRouter.Lab.Reports;
using Spectre.Console;

namespace OverlayRouter.Lab.Commands;

/// <summary><c>overlay-lab demo</c>.</summary>
internal static class DemoCommand
{
    private const int DefaultSeconds = 24;
    private const int MaxSeconds = 3600;

    public static Command Create()
    {
        var seconds = NumberOption.Create("--seconds", "N", 1, MaxSeconds, $"How long to measure; {DefaultSeconds} by default");
        var json = new Option<bool>("--json") { Description = "Print the result as one JSON document" };
        var command = new Command("demo", "Compare poc-t, obp and weighted with real nodes on emulated links") { seconds, json };
        command.SetAction((parsed, stop) =>
        {
            var plan = new DemoPlan(Duration.FromSeconds(parsed.GetValue(seconds) ?? DefaultSeconds));
            return RunAsync(plan, parsed.GetValue(json), parsed.InvocationConfiguration, stop);
        });
        return command;
    }

    private static async Task<int> RunAsync(DemoPlan plan, bool json, InvocationConfiguration streams, CancellationToken stop)
    {
        streams.Error.WriteLine(DemoText.Introduction);
        var result = await RunShowingProgressAsync(plan, streams.Error, stop);
        streams.Error.WriteLine();
        if (json)
        {
            Output.WriteJson(streams.Output, result);
        }
        else
        {
            ResultView.Print(Output.ConsoleFor(streams.Output), result);
        }

        return ExitStatus.Success;
    }

    private static async Task<DemoResult> RunShowingProgressAsync(DemoPlan plan, TextWriter progress, CancellationToken stop)
    {
        await using var run = new DemoRun(plan);
        await run.StartAsync();
        progress.WriteLine(DemoText.Invitation(run.StatusPage));
        var console = Output.ConsoleFor(progress);
        if (!console.Profile.Capabilities.Ansi)
        {
            return await run.RunAsync(PlainView.Interval, new PlainView(progress).Show, stop);
        }

        return await console.Live(Text.Empty).AutoClear(true).StartAsync(display =>
            run.RunAsync(LiveView.Interval, frame => display.UpdateTarget(LiveView.Render(frame)), stop));
    }
}
