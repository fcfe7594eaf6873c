using System.Net;
using System.Net.Sockets;
using OverlayRouter.Lab.Emulation;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Emulation;

public sealed class UnderlayEmulatorTests : IDisposable
{
    private static readonly IPEndPoint AnyPort = new(IPAddress.Loopback, 0);

    private readonly UdpClient _server = Open();
    private readonly UdpClient _first = Open();
    private readonly UdpClient _second = Open();

    [Fact]
    public async Task Traffic_crosses_whole_and_no_faster_than_the_link_allows()
    {
        using var receiver = new TrafficReceiver();
        using var emulator = UnderlayEmulator.Start(OneTunnelTo(receiver.Endpoint));
        var schedule = new TrafficSchedule(TrafficPattern.Video, DataRate.FromMegabitsPerSecond(6), 1472);

        var sent = await TrafficSender.SendAsync(
            emulator.ListenEndpoints[0], schedule, Clock.Now, Ms(200), TestContext.Current.CancellationToken);
        var log = await receiver.FinishAsync(sent, Ms(30_000));

        Assert.Equal(schedule.CountBefore(Ms(200)), sent);
        Assert.Equal(new ArrivalTotals(sent, 0, 0, 0, log.Totals.TotalDelay), log.Totals);
        Assert.True(log.Sample(0, sent).Percentile(0) >= Ms(11));
        Assert.Equal(1500L * sent, (await emulator.StopAsync()).Links[0].CarriedBytes);
    }

    [Fact]
    public async Task Replies_reach_the_client_that_asked_and_clients_past_the_limit_are_counted()
    {
        using var emulator = Start(new EmulatorLimits { ClientsPerTunnel = 2 });
        using var third = Open();
        _first.Send([1], emulator.ListenEndpoints[0]);
        _second.Send([], emulator.ListenEndpoints[0]);
        third.Send([3], emulator.ListenEndpoints[0]);

        Echo();
        Echo();

        Assert.Equal([1], Receive(_first).Payload);
        Assert.Empty(Receive(_second).Payload);
        Assert.Equal(1, (await emulator.StopAsync()).RelayDrops[RelayDrop.TooManyClients]);
    }

    [Fact]
    public void An_idle_client_makes_room_for_another_but_not_before_its_datagram_has_crossed()
    {
        using var emulator = Start(new EmulatorLimits { ClientsPerTunnel = 1, IdleTimeout = Ms(1) });
        _first.Send([1], emulator.ListenEndpoints[0]);
        Assert.Equal([1], Receive(_server).Payload);

        var crossing = TimeSpan.FromMilliseconds(30);
        for (var attempt = 0; attempt < 1000 && !_server.Client.Poll(crossing, SelectMode.SelectRead); attempt++)
        {
            _second.Send([2], emulator.ListenEndpoints[0]);
        }

        Assert.Equal([2], Receive(_server).Payload);
    }

    [Fact]
    public async Task Datagrams_past_the_memory_limit_are_counted_and_the_memory_is_used_again()
    {
        using var emulator = Start(new EmulatorLimits { Memory = new DataSize(1) }, Plain with { Delay = Ms(500) });
        _first.Send([1], emulator.ListenEndpoints[0]);
        _first.Send([2], emulator.ListenEndpoints[0]);

        Echo();

        Assert.Equal([1], Receive(_first).Payload);
        Assert.Equal(1, (await emulator.StopAsync()).RelayDrops[RelayDrop.MemoryLimit]);
    }

    [Fact]
    public async Task A_limit_holds_the_first_source_port_and_not_the_next()
    {
        var limited = Plain with { PortRate = new DataRate(1), PolicerBurst = new DataSize(1500) };
        using var emulator = Start(new EmulatorLimits(), limited);
        foreach (var (sender, mark) in new[] { (_first, 1), (_first, 2), (_second, 3), (_second, 4) })
        {
            sender.Send([(byte)mark, .. new byte[1000]], emulator.ListenEndpoints[0]);
        }

        Assert.Equal([1, 3, 4], [Receive(_server).Payload[0], Receive(_server).Payload[0], Receive(_server).Payload[0]]);
        Assert.Equal(1, (await emulator.StopAsync()).Links[0].Drops[LinkDrop.PortLimit]);
    }

    public void Dispose()
    {
        _server.Dispose();
        _first.Dispose();
        _second.Dispose();
    }

    private static UdpClient Open() => new(AnyPort) { Client = { ReceiveTimeout = 30_000 } };

    private static Scenario OneTunnelTo(IPEndPoint target, LinkConditions? link = null) =>
        new(UnderlaySettings.Parallel(new LinkSettings("link", link ?? Plain)), [new ScenarioTunnel("tunnel", AnyPort, target)]);

    private static (byte[] Payload, IPEndPoint From) Receive(UdpClient socket)
    {
        IPEndPoint? from = null;
        return (socket.Receive(ref from), from);
    }

    private UnderlayEmulator Start(EmulatorLimits limits, LinkConditions? link = null) =>
        UnderlayEmulator.Start(OneTunnelTo((IPEndPoint)_server.Client.LocalEndPoint!, link), limits);

    private void Echo()
    {
        var (payload, from) = Receive(_server);
        _server.Send(payload, from);
    }
}
