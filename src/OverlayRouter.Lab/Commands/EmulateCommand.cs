using System.CommandLine;
using OverlayRouter.Lab.Emulation;
using OverlayRouter.Lab.Reports;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Underlay;
using Spectre.Console;

namespace OverlayRouter.Lab.Commands;

/// <summary><c>overlay-lab emulate FILE|NAME</c>.</summary>
internal static class EmulateCommand
{
    public static Command Create()
    {
        var json = new Option<bool>("--json") { Description = "Print the counters as one JSON document" };
        var command = new Command("emulate", "Relay UDP across emulated links until SIGTERM or Ctrl+C") { json };
        var argument = new ScenarioArgument(command);
        command.SetAction(async (parsed, stop) => argument.Load(parsed, needsAddresses: true) is { } scenario
            ? await RunAsync(scenario, parsed.GetValue(json), parsed.InvocationConfiguration, stop)
            : ExitStatus.BadUsage);
        return command;
    }

    private static async Task<int> RunAsync(Scenario scenario, bool json, InvocationConfiguration streams, CancellationToken stop)
    {
        using var emulator = UnderlayEmulator.Start(scenario);
        var relays = scenario.Tunnels.Select(tunnel => $"{tunnel.Name} {tunnel.Listen} -> {tunnel.Target}");
        streams.Error.WriteLine($"ready: {string.Join(", ", relays)}");
        await emulator.Completion.WaitAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        var report = await emulator.StopAsync();
        if (json)
        {
            Output.WriteJson(streams.Output, report);
        }
        else
        {
            Print(Output.ConsoleFor(streams.Output), report);
        }

        return ExitStatus.Success;
    }

    private static void Print(IAnsiConsole console, EmulatorReport report)
    {
        // All the reasons together would not fit a terminal.
        var reasons = Enum.GetValues<LinkDrop>()
            .Where(reason => reason <= LinkDrop.Blackout || report.Links.Any(row => row.Drops[reason] > 0))
            .ToList();
        var table = Output.Table("link", ["carried", .. reasons.Select(reason => Output.NameOf(reason).Replace('_', ' '))]);
        foreach (var row in report.Links)
        {
            var name = Markup.Escape($"{row.Link} {Output.NameOf(row.Direction)}");
            table.AddRow([name, $"{row.CarriedPackets}", .. reasons.Select(reason => $"{row.Drops[reason]}")]);
        }

        console.Write(table);
        var ownDrops = report.RelayDrops.Where(drop => drop.Value > 0).Select(drop => $"{Output.NameOf(drop.Key)} {drop.Value}");
        console.WriteLine($"Lost outside the links: {string.Join(", ", ownDrops.DefaultIfEmpty("none"))}");
    }
}
