using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OverlayRouter.Node.Hosting;
using OverlayRouter.Node.Logging;

namespace OverlayRouter.Node.Tests.Hosting;

public sealed class DaemonTests
{
    [Fact]
    public async Task A_requested_stop_is_a_success()
    {
        var (succeeded, lines) =
            await RunAsync(LogLevel.Information, (_, life) => life.ApplicationStarted.Register(life.StopApplication));

        Assert.True(succeeded);
        Assert.Collection(
            lines,
            line => Assert.Contains("Node test is running", line),
            line => Assert.EndsWith("has stopped", line));
    }

    [Fact]
    public async Task A_stop_requested_during_the_start_is_a_success()
    {
        var (succeeded, lines) = await RunAsync(LogLevel.Information, (_, life) => life.StopApplication());

        Assert.True(succeeded);
        Assert.EndsWith("Node test has stopped", lines[^1]);
    }

    [Fact]
    public async Task A_dead_loop_is_a_failure_of_one_line()
    {
        var (succeeded, lines) =
            await RunAsync(LogLevel.Warning, (loop, life) => life.ApplicationStarted.Register(() => loop.Die("no luck")));

        Assert.False(succeeded);
        Assert.EndsWith("ERR Node test has failed: no luck", Assert.Single(lines));
    }

    [Fact]
    public async Task A_loop_that_dies_at_once_is_a_failure_whose_stack_trace_is_in_the_debug_log()
    {
        var (succeeded, lines) = await RunAsync(LogLevel.Debug, (loop, _) => loop.Die("no luck"));

        Assert.False(succeeded);
        Assert.Contains(lines, line => line.StartsWith("   at ", StringComparison.Ordinal));
    }

    private static async Task<(bool Succeeded, string[] Lines)> RunAsync(
        LogLevel level, Action<FakeDataPlane, IHostApplicationLifetime> arrange)
    {
        using var output = new StringWriter();
        bool succeeded;
        await using (var log = new NodeLog(new(level), output))
        {
            var (configuration, loop) = (FakeDataPlane.Configuration(http: null), new FakeDataPlane());
            var host = NodeHost.Build(configuration, log.Loggers, loop, Lifetimes.Embedded);
            arrange(loop, host.Services.GetRequiredService<IHostApplicationLifetime>());
            succeeded = await new Daemon(configuration, log.Loggers).RunAsync(host);
        }

        return (succeeded, output.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries));
    }
}
