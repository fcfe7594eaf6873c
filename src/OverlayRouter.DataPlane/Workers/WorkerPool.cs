using System.Net;
using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.Linux.Files;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>A node's workers as a whole. Only one thread may be at work in them while they are opened or reloaded.</summary>
internal sealed class WorkerPool : IDisposable
{
    private readonly Placement _placement;
    private readonly SharedState _shared;
    private NodeConfiguration _configuration;

    public WorkerPool(NodeConfiguration configuration, ILogger log)
    {
        var count = configuration.Workers ?? Placement.WorkersFor(configuration.Peers.Count, Environment.ProcessorCount);
        _shared = new SharedState(count);
        (_configuration, _placement) = (configuration, new Placement(count));
        Workers = [.. Enumerable.Range(0, count).Select(index => new Worker(configuration, _shared, index, log))];
    }

    public IReadOnlyList<Worker> Workers { get; }

    public IReadOnlyList<IPEndPoint> ListenEndpoints { get; private set; } = [];

    public IPEndPoint ForwardEndpoint(string name) =>
        Workers.Select(worker => worker.ForwardEndpoint(name)).OfType<IPEndPoint>().First();

    /// <exception cref="IOException">An address cannot be bound, or the device cannot be made.</exception>
    public void Open()
    {
        OpenFileLimit.RaiseToHardLimit();
        ListenEndpoints = [.. _configuration.Listen.Select(Listen)];
        var assignment = Acquire(_configuration);
        _shared.Tun.Open();
        Commit(assignment);
    }

    /// <exception cref="IOException">The kernel refused something, and the running configuration stays.</exception>
    public NodeConfiguration Reload(NodeConfiguration configuration)
    {
        Assignment assignment;
        try
        {
            assignment = Acquire(configuration);
        }
        catch (IOException)
        {
            Restore();
            throw;
        }

        Commit(assignment);
        return _configuration;
    }

    public void Dispose()
    {
        // One worker's background tasks may still change what another owns.
        foreach (var worker in Workers)
        {
            worker.Close();
        }

        foreach (var worker in Workers)
        {
            worker.Dispose();
        }
    }

    /// <summary>The first worker binds as if alone, so that a port in use is refused. The others then join it.</summary>
    private IPEndPoint Listen(IPEndPoint local, int number) =>
        Workers.Aggregate(local, (address, worker) => worker.Listen(number, address));

    /// <summary>The half of applying a configuration that can fail, and that applying the old one undoes.</summary>
    private Assignment Acquire(NodeConfiguration configuration)
    {
        var assignment = _placement.Propose(configuration);
        var ports = Workers.SelectMany(worker => worker.PortsToBind(assignment)).ToHashSet();
        foreach (var worker in Workers)
        {
            worker.FreePorts(assignment, ports);
        }

        foreach (var worker in Workers)
        {
            worker.Acquire(assignment);
        }

        _shared.Tun.Configure(configuration);
        return assignment;
    }

    private void Restore()
    {
        try
        {
            Acquire(_configuration);
        }
        finally
        {
            Commit(_placement.Propose(_configuration));
        }
    }

    private void Commit(Assignment assignment)
    {
        _placement.Accept(assignment);
        _configuration = assignment.Configuration;
        foreach (var worker in Workers)
        {
            worker.Commit(assignment);
        }
    }
}
