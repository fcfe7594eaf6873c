using System.Net;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.Node.Logging;

namespace OverlayRouter.Node.Tests.Logging;

public sealed partial class NodeLogTests
{
    private static readonly IPEndPoint Remote = IPEndPoint.Parse("192.0.2.1:7400");

    [Fact]
    public async Task Text_is_a_time_a_level_and_a_sentence() => Assert.Matches(
        @"\A\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z INF Tunnel lte reaches 192\.0\.2\.1:7400\n\z", await WriteAsync(new()));

    [Fact]
    public async Task Json_has_the_sentence_and_its_fields()
    {
        var line = JsonNode.Parse(await WriteAsync(new(Json: true)))!;

        Assert.Contains("reaches", (string?)line["@m"]);
        Assert.Equal("lte", (string?)line["Tunnel"]);
        Assert.Equal("192.0.2.1:7400", (string?)line["Remote"]);
    }

    [Fact]
    public async Task Events_below_the_level_are_left_out() => Assert.Empty(await WriteAsync(new(LogLevel.Warning)));

    [Fact]
    public async Task A_stalled_reader_holds_up_neither_the_caller_nor_the_stop()
    {
        using var output = new StalledWriter();
        var log = new NodeLog(new(), output);
        var logger = log.Loggers.CreateLogger("test");

        await Task.Run(
            async () =>
            {
                for (var count = 0; count < 2 * NodeLog.MaxBacklog; count++)
                {
                    LogReached(logger, "lte", Remote);
                }

                await log.DisposeAsync();
            },
            TestContext.Current.CancellationToken).WaitAsync(TimeSpan.FromSeconds(30), TestContext.Current.CancellationToken);

        Assert.True(output.IsStalled);
        output.Resume.SetResult();
    }

    private static async Task<string> WriteAsync(LogConfiguration configuration)
    {
        using var output = new StringWriter();
        await using (var log = new NodeLog(configuration, output))
        {
            var logger = log.Loggers.CreateLogger("test");
            LogReached(logger, "lte", Remote);
        }

        return output.ToString();
    }

    [LoggerMessage(LogLevel.Information, "Tunnel {Tunnel} reaches {Remote}")]
    private static partial void LogReached(ILogger logger, string tunnel, IPEndPoint remote);

    private sealed class StalledWriter : StringWriter
    {
        public TaskCompletionSource Resume { get; } = new();

        public bool IsStalled { get; private set; }

        public override void Write(string? value)
        {
            IsStalled = true;
            Resume.Task.Wait();
        }
    }
}
