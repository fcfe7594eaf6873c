using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;
using OverlayRouter.DataPlane;
using OverlayRouter.Node.Hosting.Systemd;

namespace OverlayRouter.Node.Hosting;

/// <summary>The ways in which a node is told to stop.</summary>
internal static class Lifetimes
{
    /// <summary>Only by its owner: the signals belong to the program that holds the node.</summary>
    public static void Embedded(IServiceCollection services) => services.AddSingleton<IHostLifetime, EmbeddedLifetime>();

    /// <summary>By a signal. A service manager that asks is told when the node is ready, alive and stopping.</summary>
    public static void Process(IServiceCollection services)
    {
        // NOTIFY_SOCKET is the manager's request. AddSystemd guesses from the process tree instead, which a wrapper defeats.
        // Its SystemdLifetime would also let SIGINT kill the node, and leave the routing rules behind.
        var notifier = new SystemdNotifier();
        if (!notifier.IsEnabled)
        {
            return;
        }

        services.AddSingleton<ISystemdNotifier>(notifier);
        services.AddHostedService(provider => provider.GetRequiredService<ManagerNotifier>());
        if (Watchdog.RequestedTimeout() is { } timeout)
        {
            services.AddHostedService(provider => new Watchdog(
                timeout, provider.GetRequiredService<IDataPlane>(), provider.GetRequiredService<ManagerNotifier>()));
        }
    }

    private sealed class EmbeddedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
