using OverlayRouter.Node.ControlSocket;
using OverlayRouter.Node.Hosting.Reloading;

namespace OverlayRouter.Node.Tests.Hosting.Reloading;

public sealed class ReloaderTests : IAsyncDisposable
{
    private readonly FileNode _node = new();

    public ValueTask DisposeAsync() => _node.DisposeAsync();

    [Theory]
    [InlineData("policy: obp\npeers: [", "Invalid")]
    [InlineData("policy: obp\nlog: {level: debug}", "NeedsRestart")]
    public async Task A_file_that_is_refused_never_reaches_the_loop(string text, string outcome)
    {
        var reloads = 0;
        _node.Loop.Reload = _ => Task.FromResult(++reloads);
        await _node.StartAsync();

        var result = await _node.ReloadAsync(text);

        Assert.Equal((outcome, 0, "poc-t"), (result.Outcome.ToString(), reloads, await PolicyAsync()));
    }

    [Theory]
    [InlineData(Reloader.LargeHeapBytes - 1, 0)]
    [InlineData(Reloader.LargeHeapBytes, 1)]
    public async Task A_large_heap_is_collected_after_the_reload_and_not_during_it(long usedBytes, int collections)
    {
        var (heap, during) = (_node.Loop.Heap, -1);
        heap.LiveBytes = usedBytes;
        _node.Loop.Reload = _ => Task.FromResult(during = heap.Collections);
        await _node.StartAsync();

        await _node.ReloadAsync("policy: obp");

        Assert.Equal((0, collections), (during, heap.Collections));
    }

    [Fact]
    public async Task What_the_loop_refuses_is_still_a_change_the_next_time()
    {
        await _node.StartAsync();
        _node.Loop.Reload = _ => throw new IOException("The port is taken");
        var refused = await _node.ReloadAsync("policy: obp");
        Assert.Equal((ReloadOutcome.Failed, "poc-t"), (refused.Outcome, await PolicyAsync()));
        Assert.Contains("The port is taken.", refused.Message);

        _node.Loop.Reload = _ => Task.CompletedTask;

        Assert.EndsWith("changed setting policy.", (await _node.ReloadAsync("policy: obp")).Message);
        Assert.Equal("obp", await PolicyAsync());
    }

    [Fact]
    public async Task Reloads_take_turns_and_a_status_does_not_wait_for_them()
    {
        var (begun, mayEnd) = (new TaskCompletionSource(), new TaskCompletionSource());
        _node.Loop.Reload = _ => begun.TrySetResult() ? mayEnd.Task : Task.CompletedTask;
        await _node.StartAsync();
        var first = _node.ReloadAsync("policy: obp");
        await begun.Task;
        var second = _node.AskAsync(ControlCommands.Reload);

        Assert.Equal("poc-t", await PolicyAsync());
        mayEnd.SetResult();

        Assert.Single((await first).Changes);
        Assert.Empty((await second).Reload!.Changes);
    }

    [Fact]
    public async Task A_device_is_not_read_again()
    {
        await _node.StartAsync();
        File.Delete(_node.File);
        File.CreateSymbolicLink(_node.File, "/dev/null");

        Assert.Contains("regular file", (await _node.AskAsync(ControlCommands.Reload)).Reload!.Message);
    }

    private async Task<string> PolicyAsync() => (await _node.AskAsync(ControlCommands.Status)).Status!.Policy;
}
