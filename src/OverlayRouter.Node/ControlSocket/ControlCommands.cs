using OverlayRouter.Node.Hosting.Reloading;
using OverlayRouter.Node.Status;

namespace OverlayRouter.Node.ControlSocket;

/// <summary>What a node answers on its control socket.</summary>
internal sealed class ControlCommands(StatusSource status, Reloader reloader)
{
    public const string Status = "status";
    public const string Reload = "reload";

    /// <summary>Once <paramref name="cancellation"/> ends the answer is a refusal, unless a reload has begun.</summary>
    public async Task<ControlAnswer> AnswerAsync(string? command, CancellationToken cancellation)
    {
        var answer = new ControlAnswer { File = reloader.File };
        try
        {
            return command switch
            {
                Status => answer with { Status = await status.ReadAsync(cancellation) },
                Reload => answer with { Reload = await reloader.ReloadAsync(cancellation) },
                _ => answer with { Refusal = $"it knows only the commands '{Status}' and '{Reload}'" },
            };
        }
        catch (Exception exception) when (exception is IOException or OperationCanceledException)
        {
            var refusal = command == Reload ? "an earlier reload has not ended" : "its packet loop does not answer";
            return answer with { Refusal = refusal };
        }
    }
}
