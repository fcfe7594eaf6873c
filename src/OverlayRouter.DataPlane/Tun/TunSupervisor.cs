using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.DataPlane.Transports;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Tun;
using Polly;

namespace OverlayRouter.DataPlane.Tun;

/// <summary>
/// Keeps the node's TUN device in being, if it has one. A device or a rule that is deleted is made again, and a device that is
/// set down and up gets its routes back. One worker owns it, but the routes follow every worker's tunnels.
/// </summary>
internal sealed partial class TunSupervisor : IDisposable
{
    private static readonly ResiliencePipeline Reopening = BackgroundTasks.UntilItWorks(TimeSpan.FromSeconds(1));

    private readonly EventLoop _loop;
    private readonly LocalPorts _ports;
    private readonly TunReader _reader;
    private readonly ILogger _log;
    private readonly LogLimiter<string> _warnings = new();
    private readonly Lock _lock = new();
    private NodeConfiguration? _configuration;
    private volatile TunInterface? _interface;
    private volatile bool _hasHadTunnel;

    public TunSupervisor(EventLoop loop, IpSender sender, LocalPorts ports)
    {
        (_loop, _ports, _reader, _log) = (loop, ports, new TunReader(loop, sender), loop.Log);
        ports.Changed += Update;
    }

    /// <summary>Any worker may write to it.</summary>
    public TunDevice? Device => _interface?.Device;

    /// <exception cref="IOException">The device cannot be made or set up.</exception>
    public void Apply(NodeConfiguration configuration)
    {
        using var held = _lock.EnterScope();
        _configuration = configuration;
        if (configuration.Tun is not { } tun)
        {
            return;
        }

        if (_interface is not null)
        {
            _interface.Configure(configuration, tun);
            return;
        }

        _interface = new TunInterface(configuration, tun, _ports.All, _hasHadTunnel);
        try
        {
            _reader.StartOn(_interface.Device);
            _loop.Poller.Add(_interface.Device.Descriptor, OnReadable);
            _loop.Poller.Add(_interface.Links.Descriptor, OnLinkEvents);
        }
        catch (IOException)
        {
            Close(_interface);
            throw;
        }
    }

    /// <summary>Any worker may call this.</summary>
    public void OnTunnelUp()
    {
        if (!_hasHadTunnel)
        {
            _hasHadTunnel = true;
            Update();
        }
    }

    public void CountKernelDrops()
    {
        if (Device is { } device)
        {
            _reader.CountKernelDrops(device);
        }
    }

    public void Dispose() => _interface?.Dispose();

    private void Update()
    {
        using var held = _lock.EnterScope();
        try
        {
            _interface?.Update(_hasHadTunnel);
        }
        catch (IOException error)
        {
            Warn(error);
        }
    }

    private void OnLinkEvents()
    {
        using var held = _lock.EnterScope();
        _interface!.OnLinkEvents();
    }

    private void OnReadable()
    {
        try
        {
            _reader.Read(_interface!.Device);
        }
        catch (SystemCallException)
        {
            LogLost(_interface!.Device.Name);
            Close(_interface);
            _loop.Tasks.Start(async stopping =>
                await Reopening.ExecuteAsync(async token => await _loop.Mailbox.AskAsync(Reopen, token), stopping));
        }
    }

    private void Close(TunInterface opened)
    {
        using var held = _lock.EnterScope();
        _interface = null;
        _loop.Poller.Remove(opened.Device.Descriptor);
        _loop.Poller.Remove(opened.Links.Descriptor);
        opened.Dispose();
    }

    private bool Reopen()
    {
        try
        {
            Apply(_configuration!);
            return true;
        }
        catch (IOException error)
        {
            Warn(error);
            throw;
        }
    }

    private void Warn(IOException error)
    {
        using var held = _lock.EnterScope();
        if (_warnings.Allows(_loop.Sockets.Now, error.Message))
        {
            LogRefused(error.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Device {Device} has been deleted, and is being made again")]
    private partial void LogLost(string device);

    [LoggerMessage(LogLevel.Warning, "{Cause}")]
    private partial void LogRefused(string cause);
}
