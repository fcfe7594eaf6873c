using System.Text;

namespace OverlayRouter.Configuration;

/// <summary>Where a node takes commands. <paramref name="Path"/> is absolute, and null unless the file names one.</summary>
internal sealed record ControlSocketConfiguration(string? Path, bool IsOff = false)
{
    /// <summary>What <c>sockaddr_un</c> holds before its final zero.</summary>
    public const int MaxPathBytes = 107;

    public static ControlSocketConfiguration Default { get; } = new(Path: null);

    public static ControlSocketConfiguration Off { get; } = new(Path: null, IsOff: true);

    public static bool Fits(string path) => Encoding.UTF8.GetByteCount(path) <= MaxPathBytes;
}
