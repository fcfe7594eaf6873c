using OverlayRouter.Linux.Interop;

namespace OverlayRouter.Linux.Files;

/// <summary>The process's limit on descriptors.</summary>
internal static class OpenFileLimit
{
    private const int Resource = 7;
    private const int MaxSpare = 256;

    /// <summary>The kernel hands out the lowest free descriptor, so a caller that gives these back keeps them spare.</summary>
    public static bool IsAmongTheLast(int descriptor)
    {
        var limit = Read().Soft;
        return (ulong)descriptor >= limit - Math.Min(MaxSpare, limit / 8);
    }

    /// <summary>The soft limit is usually 1024, for the sake of <c>select</c>, and Native AOT leaves it there.</summary>
    public static void RaiseToHardLimit()
    {
        var limit = Read();
        _ = Libc.setrlimit(Resource, limit with { Soft = limit.Hard });
    }

    private static ResourceLimit Read()
    {
        Libc.Check(Libc.getrlimit(Resource, out var limit), "read the limit on open files");
        return limit;
    }
}
