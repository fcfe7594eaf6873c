using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OverlayRouter.Node.Configuration;
using OverlayRouter.Node.Hosting.Http;
using OverlayRouter.Node.Loop;

namespace OverlayRouter.Node.Hosting;

/// <summary>A node's services, in the daemon and inside another program alike. They stop in reverse order.</summary>
internal static class NodeHost
{
    private static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(5);

    public static IHost Build(NodeConfiguration configuration, ILoggerFactory loggers, Action<IServiceCollection> addLifetime) =>
        Build(configuration, loggers, new PacketLoop(configuration, loggers), addLifetime);

    /// <summary>The host disposes of <paramref name="dataPlane"/>, but not of <paramref name="loggers"/>.</summary>
    public static IHost Build<TDataPlane>(
        NodeConfiguration configuration, ILoggerFactory loggers, TDataPlane dataPlane, Action<IServiceCollection> addLifetime)
        where TDataPlane : IDataPlane, IHostedService
    {
        // The node's file is its only configuration: no appsettings.json, environment or working directory has a say.
        var builder = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        var services = builder.Services;
        services.Configure<HostOptions>(options => options.ShutdownTimeout = ShutdownTimeout);
        services.AddSingleton(loggers);
        addLifetime(services);

        services.AddSingleton<IDataPlane>(dataPlane);
        services.AddSingleton<IHostedService>(_ => dataPlane);

        if (configuration.Http is { } http)
        {
            services.AddSingleton(TimeProvider.System);
            services.AddSingleton<HttpRoutes>();
            services.AddSingleton(provider => new HttpService(http, provider.GetRequiredService<HttpRoutes>(), loggers));
            services.AddHostedService(provider => provider.GetRequiredService<HttpService>());
        }

        return builder.Build();
    }
}
