using OverlayRouter.DataPlane;
using OverlayRouter.Node.Hosting.Reloading;
using OverlayRouter.Node.Status;

namespace OverlayRouter.Node.ControlSocket;

/// <summary>What a node answers on its control socket.</summary>
internal sealed class ControlCommands(IDataPlane dataPlane, StatusSource status, Reloader reloader)
{
    public const string Status = "status";
    public const string Reload = "reload";
    public const string Health = "health";

    /// <summary>How every version begins its refusal of a command that it lacks. Clients go by these words.</summary>
    public const string UnknownCommand = "it knows only the commands";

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
                Health => answer with { Healthy = await PingAsync(cancellation) },
                _ => answer with { Refusal = $"{UnknownCommand} '{Status}', '{Reload}' and '{Health}'" },
            };
        }
        catch (InsufficientMemoryException refusal)
        {
            return answer with { Refusal = refusal.Message };
        }
        catch (Exception exception) when (exception is IOException or OperationCanceledException)
        {
            var refusal = command == Reload ? "an earlier reload has not ended" : "its packet loop does not answer";
            return answer with { Refusal = refusal };
        }
    }

    private async Task<bool> PingAsync(CancellationToken cancellation)
    {
        await dataPlane.PingAsync(cancellation);
        return true;
    }
}
