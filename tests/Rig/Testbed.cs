using System.Net;

namespace OverlayRouter.Rig;

/// <summary>The folder, namespaces, processes and sockets of one run. What was printed goes to the log at the end.</summary>
internal sealed class Testbed(Action<string>? log = null) : IDisposable
{
    private readonly Stack<IDisposable> _owned = new();

    public string Folder { get; } = Directory.CreateTempSubdirectory("overlay-test-").FullName;

    /// <summary>How nodes are started from now on. A wrapper, such as <c>setpriv</c>, goes in front.</summary>
    public IReadOnlyList<string> Program { get; set; } = [NodeProcess.Binary];

    public T Own<T>(T resource)
        where T : IDisposable
    {
        _owned.Push(resource);
        return resource;
    }

    public string Write(string name, string text)
    {
        var path = Path.Combine(Folder, name);
        File.WriteAllText(path, text);
        return path;
    }

    public NetworkNamespace AddNamespace(string role) => Own(new NetworkNamespace(role));

    /// <summary>Starts a program that keeps running, such as a server, in a namespace.</summary>
    public ChildProcess Spawn(NetworkNamespace inside, params IEnumerable<string> command) =>
        Own(new ChildProcess(inside.Command(command)));

    public NodeProcess Launch(NodeFile node, NetworkNamespace? inside = null) =>
        Launch(Write($"{node.Name}.yaml", node.ToString()), node.Http, inside);

    public NodeProcess Launch(string file, IPEndPoint http, NetworkNamespace? inside = null) =>
        Own(new NodeProcess(Program, file, http, inside));

    public async Task<NodeProcess> StartAsync(NodeFile file, NetworkNamespace? inside = null)
    {
        var node = Launch(file, inside);
        await node.WaitUntilRunningAsync();
        return node;
    }

    /// <summary>Returns once both ends have every tunnel up.</summary>
    public async Task<(NodeProcess Branch, NodeProcess Hub)> StartAsync(Pair pair)
    {
        var hub = await StartAsync(pair.Hub);
        var branch = await StartAsync(pair.Branch);
        await branch.WaitForTunnelsAsync(pair.Tunnels.Count);
        await hub.WaitForTunnelsAsync(pair.Tunnels.Count);
        return (branch, hub);
    }

    /// <summary>Root gives way to nobody, with a copy of the program, since nobody may be barred from the checkout.</summary>
    public async Task DropPrivilegesAsync()
    {
        if (Environment.IsPrivilegedProcess)
        {
            var copy = Path.Combine(Folder, "bin");
            await ChildProcess.RunAsync(["cp", "-r", Path.GetDirectoryName(NodeProcess.Binary)!, copy]);
            await ChildProcess.RunAsync(["chmod", "-R", "a+rX", Folder]);
            Program = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", Path.Combine(copy, "overlay-router")];
        }
    }

    public void Dispose()
    {
        while (_owned.TryPop(out var resource))
        {
            resource.Dispose();
            if (resource is ChildProcess child)
            {
                log?.Invoke(child.ToString());
            }
        }

        Directory.Delete(Folder, recursive: true);
    }
}
