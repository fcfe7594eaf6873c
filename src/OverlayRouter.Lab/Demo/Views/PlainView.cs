using OverlayRouter.Control.Policies;
using static OverlayRouter.Lab.Demo.Views.DemoText;

namespace OverlayRouter.Lab.Demo.Views;

/// <summary>The running demo as lines for a log or a pipe.</summary>
internal sealed class PlainView(TextWriter writer)
{
    private string? _heading;

    public static TimeSpan Interval => TimeSpan.FromSeconds(1);

    public void Show(DemoFrame frame)
    {
        var heading = Describe(frame.Phase);
        if (heading != _heading)
        {
            writer.WriteLine($"-- {heading}");
            _heading = heading;
        }

        var delays = frame.Policies.Select(row => $"{row.Policy.ToName()} {Delay(row.MeasuredDelay?.Milliseconds)}");
        var tunnels = frame.Policies.SelectMany(row => row.Tunnels).Where(tunnel => tunnel.Price is not null).Select(Summary);
        writer.WriteLine($"{frame.Elapsed.Seconds,3:0}s  {string.Join(", ", delays)} | {string.Join(" | ", tunnels)}");
    }

    private static string Summary(DemoFrame.TunnelRow tunnel) => tunnel.Estimate.IsUp
        ? $"{tunnel.Estimate.Name} {tunnel.Share:0%} price {tunnel.Price:0.0} budget {tunnel.Budget:0}"
        : $"{tunnel.Estimate.Name} down";
}
