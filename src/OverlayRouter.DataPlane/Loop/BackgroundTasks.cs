using Microsoft.Extensions.Logging;
using Polly;
using Polly.Retry;

namespace OverlayRouter.DataPlane.Loop;

/// <summary>Runs what may block or wait, such as DNS, beside a packet loop and for no longer than it.</summary>
internal sealed partial class BackgroundTasks(ILogger log) : IDisposable
{
    private readonly CancellationTokenSource _stopping = new();
    private readonly List<Task> _running = [];

    /// <summary>Tries for ever, with pauses that grow to <paramref name="longestPause"/>.</summary>
    public static ResiliencePipeline UntilItWorks(TimeSpan longestPause) => new ResiliencePipelineBuilder()
        .AddRetry(new RetryStrategyOptions
        {
            ShouldHandle = new PredicateBuilder().Handle<IOException>(),
            MaxRetryAttempts = int.MaxValue,
            BackoffType = DelayBackoffType.Exponential,
            Delay = TimeSpan.FromMilliseconds(100),
            MaxDelay = longestPause,
            UseJitter = true,
        })
        .Build();

    public void Start(Func<CancellationToken, Task> work)
    {
        if (_running.Count == _running.Capacity)
        {
            _running.RemoveAll(task => task.IsCompleted);
        }

        _running.Add(Task.Run(() => RunAsync(work)));
    }

    /// <summary>Returns once every task has ended.</summary>
    public void Dispose()
    {
        _stopping.Cancel();
        Task.WaitAll(_running);
    }

    private async Task RunAsync(Func<CancellationToken, Task> work)
    {
        try
        {
            await work(_stopping.Token);
        }
        catch (Exception exception)
        {
            if (!_stopping.IsCancellationRequested)
            {
                LogFailure(exception);
            }
        }
    }

    [LoggerMessage(LogLevel.Error, "A background task has failed, and the node should be restarted")]
    private partial void LogFailure(Exception exception);
}
