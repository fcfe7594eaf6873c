using OverlayRouter.Linux.Interop;

namespace OverlayRouter.Linux.Files;

/// <summary>One descriptor that the process holds, so that at its limit it can still accept a client and turn it away.</summary>
internal static class SpareDescriptor
{
    private static readonly Lock Gate = new();
    private static int _descriptor = -1;

    public static void Reserve()
    {
        lock (Gate)
        {
            _descriptor = _descriptor < 0 ? Libc.eventfd(0, Libc.CloseOnExec) : _descriptor;
        }
    }

    /// <summary>Frees it while <paramref name="work"/> runs, which must close what it opens.</summary>
    public static bool Lend(Func<bool> work)
    {
        lock (Gate)
        {
            _ = Libc.close(_descriptor);
            _descriptor = -1;
            var result = work();
            Reserve();
            return result;
        }
    }
}
