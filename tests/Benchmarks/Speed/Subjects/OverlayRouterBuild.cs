namespace OverlayRouter.Benchmarks.Speed.Subjects;

/// <summary>One binary of this daemon, with its defaults.</summary>
internal sealed class OverlayRouterBuild(string name, string binary) : ISubject
{
    public string Name => name;

    public async Task<string> VersionAsync() => $"{await ChildProcess.RunAsync([binary, "--version"])} ({binary})";

    public async Task<IReadOnlyList<ChildProcess>> StartAsync(Testbed bed, Site branch, Site hub)
    {
        var (branchFile, hubFile) = (FileFor(branch), FileFor(hub));
        bed.Program = [binary];
        return
        [
            await bed.StartAsync(hubFile.With($"listen: {hub.Listen}").With(PeerSection(branch, branchFile)), hub.Namespace),
            await bed.StartAsync(
                branchFile.With(PeerSection(hub, hubFile)).With($"    tunnels: [{{name: veth, remote: '{hub.Listen}'}}]"),
                branch.Namespace),
        ];
    }

    private static NodeFile FileFor(Site site) => new NodeFile(site.Name).With($$"""
        policy: poc-t
        tun: {name: {{Site.TunDevice}}, address: {{site.InnerNetwork}}, mtu: {{Site.Mtu}}}
        """);

    private static string PeerSection(Site site, NodeFile file) => $"""
        peers:
          - name: {site.Name}
            public_key: {file.Key.PublicKey}
            allowed_ips: [{site.Inner}/32]
        """;
}
