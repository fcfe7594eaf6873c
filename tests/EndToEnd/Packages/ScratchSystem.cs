namespace OverlayRouter.EndToEnd.Packages;

/// <summary>A root folder for dpkg, in which glibc and OpenSSL alone are said to be installed.</summary>
internal sealed class ScratchSystem
{
    public const string ServiceLink = "etc/systemd/system/multi-user.target.wants/overlay-router.service";

    private readonly string _root;

    public ScratchSystem(Testbed bed, string glibc = "2.36")
    {
        _root = Path.Combine(bed.Folder, "root");
        Directory.CreateDirectory(PathOf("var/lib/dpkg/info"));
        File.WriteAllText(PathOf("var/lib/dpkg/info/libc6.list"), "");
        File.WriteAllText(PathOf("var/lib/dpkg/info/libssl3.list"), "");
        File.WriteAllText(PathOf("var/lib/dpkg/status"), $"""
            Package: libc6
            Status: install ok installed
            Version: {glibc}
            Architecture: all
            Maintainer: none
            Description: none

            Package: libssl3
            Status: install ok installed
            Version: 3.0.11
            Architecture: all
            Maintainer: none
            Description: none

            """);
    }

    public string Program => PathOf("usr/bin/overlay-router");

    /// <summary>Every file and link but the records in <c>/var</c>.</summary>
    public IEnumerable<string> Files => Directory.GetFiles(_root, "*", SearchOption.AllDirectories)
        .Select(file => Path.GetRelativePath(_root, file))
        .Where(file => !file.StartsWith("var/", StringComparison.Ordinal))
        .Order(StringComparer.Ordinal);

    public string PathOf(string file) => Path.Combine(_root, file);

    // The machine's own settings for dpkg may leave documents out, as those of container images do.
    public Task<string> DpkgAsync(params IEnumerable<string> arguments) => ChildProcess.RunAsync(
    [
        "dpkg", $"--root={_root}", "--log=/dev/null", "--path-include=*",
        "--force-not-root,script-chrootless,unsafe-io", .. arguments,
    ]);

    /// <summary>Makes the link that <c>systemctl enable</c> would.</summary>
    public void EnableService()
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(ServiceLink))!);
        File.CreateSymbolicLink(PathOf(ServiceLink), "/usr/lib/systemd/system/overlay-router.service");
    }
}
