using System.Threading.Channels;
using OverlayRouter.Linux.Polling;

namespace OverlayRouter.DataPlane.Loop;

/// <summary>The one way for other threads to touch the packet loop's state: they ask, and it answers between batches.</summary>
internal sealed class Mailbox(Poller poller)
{
    /// <summary>Further callers wait outside the queue, and can give up without leaving anything in it.</summary>
    public const int Capacity = 64;

    private readonly Channel<Action> _requests = Channel.CreateBounded<Action>(Capacity);
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <exception cref="IOException">The question threw it, or the loop has ended.</exception>
    public async Task<T> AskAsync<T>(Func<T> question, CancellationToken cancellation)
    {
        var answer = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        while (await _requests.Writer.WaitToWriteAsync(cancellation) && !_requests.Writer.TryWrite(Answer))
        {
        }

        poller.Wake();
        await Task.WhenAny(answer.Task, _closed.Task).WaitAsync(cancellation);
        return answer.Task.IsCompleted ? await answer.Task : throw new IOException("The packet loop has ended.");

        void Answer()
        {
            try
            {
                if (!cancellation.IsCancellationRequested)
                {
                    answer.SetResult(question());
                }
            }
            catch (IOException error)
            {
                answer.SetException(error);
            }
        }
    }

    /// <summary>Only what is waiting now, or callers who ask again at once could keep the loop from its packets.</summary>
    public void Serve()
    {
        for (var waiting = _requests.Reader.Count; waiting > 0 && _requests.Reader.TryRead(out var request); waiting--)
        {
            request();
        }
    }

    public void Close()
    {
        _requests.Writer.TryComplete();
        _closed.TrySetResult();
    }
}
