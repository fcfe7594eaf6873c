using System.Buffers;
using System.IO.Pipelines;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace OverlayRouter.Node.ControlSocket;

/// <summary>Takes one command from each connection. Connections beyond the limit wait in the kernel.</summary>
internal sealed partial class ControlServer(ControlCommands commands, TimeProvider time, ILogger<ControlServer> logger)
{
    public const int MaxConnections = 8;
    public const int MaxRequestBytes = 256;

    /// <summary>For each of reading the command, finding the answer and writing it.</summary>
    public static readonly TimeSpan StepTimeout = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromMilliseconds(100);

    private readonly ILogger _logger = logger;

    public Task ServeAsync(Socket listener, CancellationToken stopping) =>
        Task.WhenAll(Enumerable.Range(0, MaxConnections).Select(_ => ServeInTurnAsync(listener, stopping)));

    /// <summary>Null if the line is too long.</summary>
    private static async Task<string?> ReadLineAsync(PipeReader reader, CancellationToken cancellation)
    {
        while (true)
        {
            var read = await reader.ReadAsync(cancellation);
            var end = read.Buffer.PositionOf((byte)'\n');
            var line = read.Buffer.Slice(0, end ?? read.Buffer.End);
            if (line.Length > MaxRequestBytes)
            {
                return null;
            }

            if (end is not null || read.IsCompleted)
            {
                return Encoding.UTF8.GetString(line).Trim();
            }

            reader.AdvanceTo(read.Buffer.Start, read.Buffer.End);
        }
    }

    /// <summary>In pieces, since a hub's status comes to many megabytes.</summary>
    private static async Task<FlushResult> WriteAsync(PipeWriter writer, ControlAnswer answer, CancellationToken cancellation)
    {
        await JsonSerializer.SerializeAsync(writer, answer, ControlJson.Default.ControlAnswer, cancellation);
        return await writer.FlushAsync(cancellation);
    }

    private async Task ServeInTurnAsync(Socket listener, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            try
            {
                await using var stream = new NetworkStream(await listener.AcceptAsync(stopping), ownsSocket: true);
                await ConverseAsync(stream, stopping);
            }
            catch (Exception exception) when (exception is IOException or OperationCanceledException)
            {
                // The client has left or was too slow, or the node is stopping.
            }
            catch (Exception exception)
            {
                // Traffic matters more than a command. The cause may last, as a want of descriptors does.
                LogFailure(exception);
                await Task.Delay(PauseAfterFailure, time, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private async Task ConverseAsync(Stream stream, CancellationToken stopping)
    {
        var reader = PipeReader.Create(stream, new(leaveOpen: true));
        var writer = PipeWriter.Create(stream, new(leaveOpen: true));
        try
        {
            var command = await StepAsync(limit => ReadLineAsync(reader, limit), stopping);
            var answer = await StepAsync(limit => commands.AnswerAsync(command, limit), stopping);
            await StepAsync(limit => WriteAsync(writer, answer, limit), stopping);
        }
        finally
        {
            await reader.CompleteAsync();

            // With a cause, the writer drops what a slow client has left unsent, and does not wait for it again.
            await writer.CompleteAsync(writer.UnflushedBytes > 0 ? new TimeoutException() : null);
        }
    }

    private async Task<T> StepAsync<T>(Func<CancellationToken, Task<T>> step, CancellationToken stopping)
    {
        using var limit = new CancellationTokenSource(StepTimeout, time);
        using var stop = stopping.Register(limit.Cancel);
        return await step(limit.Token);
    }

    [LoggerMessage(LogLevel.Debug, "A connection to the control socket failed")]
    private partial void LogFailure(Exception exception);
}
