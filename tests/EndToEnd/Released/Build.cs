namespace OverlayRouter.EndToEnd.Released;

/// <summary>The two programs of today's code, or of the release.</summary>
internal sealed record Build(string Router, string LabFolder)
{
    public const string Today = "today", Release = "release";

    /// <summary>A built checkout of the release, which tests/released provides.</summary>
    private static readonly string? Checkout = Environment.GetEnvironmentVariable("OVERLAY_RELEASE");

    public static string[] Available => string.IsNullOrEmpty(Checkout) ? [Today] : [Today, Release];

    public string Lab => Path.Combine(LabFolder, "overlay-lab");

    public static Build Named(string name) => name == Today
        ? new(NodeProcess.Binary, AppContext.BaseDirectory)
        : new($"{Checkout}/artifacts/native/overlay-router", $"{Checkout}/artifacts/bin/OverlayRouter.Lab/release");

    /// <summary>Every way to fill some roles with both builds. Without the release, today's build plays them all.</summary>
    public static IEnumerable<string[]> Mixes(int roles) =>
        Assignments(roles).Where(mix => mix.Distinct().Count() == Available.Length);

    private static IEnumerable<string[]> Assignments(int roles) =>
        roles == 0 ? [[]] : Assignments(roles - 1).SelectMany(_ => Available, (others, build) => others.Append(build).ToArray());
}
