using System.Runtime.InteropServices;
using System.Threading.Channels;

namespace OverlayRouter.Node.Hosting.Reloading;

/// <summary>Catches SIGHUP while it exists. Those that come during the start or a reload become one more reload.</summary>
internal sealed class ReloadSignal : IDisposable
{
    private readonly Channel<PosixSignal> _pending =
        Channel.CreateBounded<PosixSignal>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    private readonly PosixSignalRegistration _registration;

    public ReloadSignal() => _registration = PosixSignalRegistration.Create(PosixSignal.SIGHUP, context =>
    {
        context.Cancel = true;
        _pending.Writer.TryWrite(context.Signal);
    });

    public async Task ServeAsync(Reloader reloader, CancellationToken stopping)
    {
        await foreach (var _ in _pending.Reader.ReadAllAsync(stopping))
        {
            await reloader.ReloadAsync(stopping);
        }
    }

    public void Dispose() => _registration.Dispose();
}
