using System.Runtime.CompilerServices;
using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Scheduling;

/// <summary>
/// Chooses a tunnel for each packet with POC-T, from the reports of an <see cref="ArrivalRecorder"/> at the other end.
/// It has no clock and no sockets, and serves one thread.
/// </summary>
public sealed class TunnelScheduler
{
    internal const int MaxTunnels = 32;

    private const int MaxFlows = 64;
    private const int MaxBytes = 65_535;

    private static readonly ControllerSettings Settings = new();

    private readonly Controller _controller;
    private readonly ControlledTunnel[] _tunnels;
    private readonly Instant[] _sentAt;
    private Instant _now;

    /// <summary>Tunnels and flows are numbered from zero.</summary>
    /// <param name="tunnels">How many there are, up to 32. None is up until a probe on it has been reported.</param>
    /// <param name="delayTargets">The mean one-way delay to hold for each flow: up to 64, each from 1 ms to a minute.</param>
    public TunnelScheduler(int tunnels, params IReadOnlyList<TimeSpan> delayTargets)
    {
        ArgumentNullException.ThrowIfNull(delayTargets);
        ThrowIfOutside(tunnels, 1, MaxTunnels);
        ThrowIfOutside(delayTargets.Count, 1, MaxFlows);
        foreach (var delayTarget in delayTargets)
        {
            ThrowIfOutside(delayTarget, TimeSpan.FromMilliseconds(1), TimeSpan.FromMinutes(1));
        }

        _controller = new Controller(Settings, delayTargets.Select(target => Duration.FromSeconds(target.TotalSeconds)));
        _tunnels = [.. Enumerable.Range(0, tunnels).Select(id => _controller.AddTunnel(id, new TunnelTraits(Rank: id)))];
        _sentAt = [.. _tunnels.Select(_ => Instant.LongAgo)];
        Tunnels = [.. _tunnels.Select(tunnel => new TunnelEstimate(tunnel))];
        Flows = [.. _controller.Flows.ToArray().Select(flow => new FlowEstimate(flow))];
    }

    /// <summary>By number. They follow the scheduler as it learns.</summary>
    public IReadOnlyList<TunnelEstimate> Tunnels { get; }

    /// <inheritdoc cref="Tunnels"/>
    public IReadOnlyList<FlowEstimate> Flows { get; }

    /// <summary>Chooses a tunnel for a packet, and counts it as sent now.</summary>
    /// <param name="now">On a monotonic clock, which need not agree with the receiver's.</param>
    /// <param name="bytes">Its size on the wire.</param>
    /// <param name="flow">The number of its flow.</param>
    /// <returns>Null, with nothing counted, if no tunnel is up.</returns>
    public PacketStamp? Schedule(TimeSpan now, int bytes, int flow = 0)
    {
        ThrowIfOutside(flow, 0, Flows.Count - 1);
        ThrowIfOutside(bytes, 1, MaxBytes);
        _controller.Advance(ClockReadings.Advance(ref _now, now));
        return _controller.Selector.Choose(_controller.Selector.Describe(_now, flow, bytes)) is { } tunnel
            ? Send(tunnel, new SentPacket { Bytes = bytes, Role = PacketRole.Data, Flow = (byte)flow })
            : null;
    }

    /// <summary>Asks for an empty packet on a tunnel that has had none for 100 ms. Call it every few milliseconds.</summary>
    /// <param name="now">As for <see cref="Schedule"/>.</param>
    /// <param name="bytes">The size of a probe on the wire.</param>
    /// <returns>One probe, counted as sent now, or null when no more are due.</returns>
    public PacketStamp? TakeProbe(TimeSpan now, int bytes)
    {
        ThrowIfOutside(bytes, 1, MaxBytes);
        _controller.Advance(ClockReadings.Advance(ref _now, now));
        return Array.Find(_tunnels, tunnel => _now - _sentAt[tunnel.Id] >= Settings.ProbeInterval) is { } due
            ? Send(due, new SentPacket { Bytes = bytes, Role = PacketRole.Probe })
            : null;
    }

    /// <summary>Learns from a report. Reports may be lost, repeated or out of order.</summary>
    /// <param name="now">As for <see cref="Schedule"/>.</param>
    /// <param name="report">From the recorder.</param>
    /// <param name="cameBy">The tunnel that brought it back.</param>
    /// <returns>False if it cannot be true. Nothing is taken from its first impossible part on.</returns>
    public bool Learn(TimeSpan now, ArrivalReport report, int cameBy)
    {
        ArgumentNullException.ThrowIfNull(report);
        ThrowIfOutside(cameBy, 0, _tunnels.Length - 1);
        ClockReadings.Advance(ref _now, now);
        var writtenAt = ClockReadings.ToInstant(report.WrittenAt);
        if (!ClockReadings.IsValid(report.WrittenAt) || report.Tunnels?.All(part => TryTake(part, writtenAt)) != true)
        {
            return false;
        }

        _controller.OnReport(_now, _tunnels[cameBy], writtenAt);
        return true;
    }

    private static void ThrowIfOutside<T>(T value, T least, T most, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : IComparable<T>
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(value, least, name);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, most, name);
    }

    private PacketStamp Send(ControlledTunnel tunnel, SentPacket packet)
    {
        _sentAt[tunnel.Id] = packet.SentAt = _now;
        return new PacketStamp(tunnel.Id, tunnel.OnSent(packet));
    }

    private bool TryTake(TunnelArrivals? part, Instant writtenAt) =>
        part is { Latest.Count: <= ArrivalLog.Capacity }
        && _tunnels.ElementAtOrDefault(part.Tunnel)?.Estimator is { } estimator
        && part.Latest.All(run => ClockReadings.IsValid(run.At) && run.Sequence < estimator.NextSequence)
        && estimator.TryReport(
            _now,
            writtenAt,
            part.Total,
            [.. part.Latest.Select(run => new ArrivalRun(run.Sequence, run.Count, ClockReadings.ToInstant(run.At)))]);
}
