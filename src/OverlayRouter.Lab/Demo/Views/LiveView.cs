using OverlayRouter.Control.Policies;
using Spectre.Console;
using Spectre.Console.Rendering;
using static OverlayRouter.Lab.Demo.Views.DemoText;

namespace OverlayRouter.Lab.Demo.Views;

/// <summary>The running demo as a picture that a terminal of 80 by 24 characters redraws in place.</summary>
internal static class LiveView
{
    private const int BarLength = 8;

    public static TimeSpan Interval => TimeSpan.FromMilliseconds(250);

    public static IRenderable Render(DemoFrame frame)
    {
        var table = new Table().Border(TableBorder.Simple).Collapse().AddColumns("policy", "tunnel", "traffic");
        foreach (var heading in new[] { "estimate", "in flight", "budget", "price" })
        {
            table.AddColumn(new TableColumn(heading).RightAligned());
        }

        foreach (var policy in frame.Policies)
        {
            // The first column has the policy's name and, below it, the delay at the receiver.
            string[] labels = [$"[bold]{policy.Policy.ToName()}[/]", $"[aqua]{Delay(policy.MeasuredDelay?.Milliseconds),8}[/]"];
            foreach (var (index, tunnel) in policy.Tunnels.Index())
            {
                table.AddRow([labels.ElementAtOrDefault(index) ?? "", .. Cells(tunnel)]);
            }

            table.AddEmptyRow();
        }

        var progress = $"{frame.Elapsed.Seconds,2:0}/{frame.Length.Seconds:0} s";
        return new Rows(Text.Empty, Markup.FromInterpolated($"{progress}  [yellow]{Describe(frame.Phase)}[/]"), table);
    }

    private static string[] Cells(DemoFrame.TunnelRow tunnel) =>
    [
        Markup.Escape(tunnel.Estimate.Name),
        $"[green]{new string('█', (int)Math.Round(tunnel.Share * BarLength)),-BarLength}[/] {tunnel.Share,4:0%}",
        tunnel.Estimate.IsUp ? Delay(tunnel.Estimate.Delay?.Milliseconds) : "[red]down[/]",
        $"{tunnel.Estimate.InFlight}",
        Figure(tunnel.Budget, "0"),
        Figure(tunnel.Price, "0.0"),
    ];
}
