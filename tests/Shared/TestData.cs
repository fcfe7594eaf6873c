namespace OverlayRouter.Tests;

/// <summary>Public traces and vectors, which are kept outside the repository.</summary>
internal static class TestData
{
    private const string Variable = "OVERLAY_TEST_DATA";

    /// <summary>The full path of a data file or folder. Skips the calling test when there is no data.</summary>
    public static string Find(string relativePath)
    {
        var root = Environment.GetEnvironmentVariable(Variable);
        Assert.SkipWhen(string.IsNullOrEmpty(root), $"Set {Variable} to a folder that holds {relativePath}.");
        return Path.GetFullPath(Path.Combine(root, relativePath));
    }
}
