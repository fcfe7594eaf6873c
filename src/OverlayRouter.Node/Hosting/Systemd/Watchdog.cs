using System.Globalization;
using Microsoft.Extensions.Hosting;
using OverlayRouter.DataPlane;

namespace OverlayRouter.Node.Hosting.Systemd;

/// <summary>Feeds the service manager's watchdog each time that every worker has answered from inside its loop.</summary>
internal sealed class Watchdog(TimeSpan timeout, IDataPlane dataPlane, ManagerNotifier notifier) : BackgroundService
{
    // Twice as often as systemd advises, so that only a stall of three quarters of the timeout can be fatal.
    private readonly TimeSpan _interval = TimeSpan.FromMilliseconds(Math.Max(timeout.TotalMilliseconds / 4, 1));

    /// <summary>Null unless the manager watches this very process, by the rules of sd_watchdog_enabled(3).</summary>
    public static TimeSpan? RequestedTimeout()
    {
        var watched = Number("WATCHDOG_PID") ?? Environment.ProcessId;
        return watched == Environment.ProcessId && Number("WATCHDOG_USEC") is > 0 and var microseconds
            ? TimeSpan.FromMicroseconds(Math.Min(microseconds, TimeSpan.MicrosecondsPerDay))
            : null;
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(_interval);
        try
        {
            while (await timer.WaitForNextTickAsync(stoppingToken))
            {
                await dataPlane.PingAsync(stoppingToken);
                notifier.FeedWatchdog();
            }
        }
        catch (IOException)
        {
            // The loop has ended, and reports the cause itself.
        }
    }

    private static long? Number(string variable) =>
        long.TryParse(Environment.GetEnvironmentVariable(variable), CultureInfo.InvariantCulture, out var number) ? number : null;
}
