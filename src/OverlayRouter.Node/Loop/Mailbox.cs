using System.Collections.Concurrent;
using OverlayRouter.Linux.Polling;

namespace OverlayRouter.Node.Loop;

/// <summary>The one way for other threads to touch the packet loop's state: they ask, and the loop does it between batches.</summary>
internal sealed class Mailbox(Poller poller)
{
    private readonly ConcurrentQueue<Action> _requests = [];

    /// <summary>A caller waits for its answer before it asks again, so the queue is no longer than the number of callers.</summary>
    public Task<T> AskAsync<T>(Func<T> question, CancellationToken cancellation)
    {
        var answer = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        _requests.Enqueue(() =>
        {
            try
            {
                answer.SetResult(question());
            }
            catch (IOException error)
            {
                answer.SetException(error);
            }
        });
        poller.Wake();
        return answer.Task.WaitAsync(cancellation);
    }

    public void Serve()
    {
        while (_requests.TryDequeue(out var request))
        {
            request();
        }
    }
}
