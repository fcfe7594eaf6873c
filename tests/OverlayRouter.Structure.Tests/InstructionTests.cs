namespace OverlayRouter.Structure.Tests;

public sealed class InstructionTests
{
    private static readonly string[] Folders = ["docs", "deploy", "packaging", "tests", ".ci"];

    // Some distributions have patched tar in a way that breaks this option. Make the folder, and use -C.
    [Fact]
    public void No_page_or_script_has_tar_make_its_own_folder()
    {
        var files = Folders
            .SelectMany(folder => Directory.GetFiles(Path.Combine(Repository.Root, folder), "*", SearchOption.AllDirectories))
            .Concat(Directory.GetFiles(Repository.Root))
            .Where(file => Path.GetExtension(file) is "" or ".md" or ".bash")
            .ToLookup(file => File.ReadAllText(file).Contains("--one-top-level", StringComparison.Ordinal));

        Assert.Contains(Path.Combine(Repository.Root, "docs", "install.md"), files[false].Concat(files[true]));
        Assert.Empty(files[true]);
    }
}
