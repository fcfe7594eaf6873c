namespace OverlayRouter.Tests;

/// <summary>A new, empty folder that is deleted with all that a test put in it.</summary>
internal sealed class ScratchFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("overlay-").FullName;

    public string PathOf(string name) => Path.Combine(Root, name);

    /// <summary>Gives the path of the file.</summary>
    public string Write(string name, string text)
    {
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
