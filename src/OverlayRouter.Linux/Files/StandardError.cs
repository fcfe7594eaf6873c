namespace OverlayRouter.Linux.Files;

internal static class StandardError
{
    private const int Descriptor = 2;

    /// <summary>The variable alone proves nothing, since a program that redirects its child's output passes it on.</summary>
    public static bool IsJournal => Environment.GetEnvironmentVariable("JOURNAL_STREAM") is { } stream
        && FileStatus.Of(Descriptor) is { } file
        && stream == $"{file.Device}:{file.Inode}";
}
