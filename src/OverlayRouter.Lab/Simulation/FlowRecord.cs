using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Simulation;

/// <summary>What became of each packet of a flow, in true time. Those sent during the warm-up are not counted.</summary>
internal sealed class FlowRecord(Instant countFrom)
{
    private readonly List<Packet> _packets = [];
    private int _newestArrived = -1;

    public IEnumerable<Packet> Counted => _packets.Where(packet => packet.SentAt >= countFrom);

    /// <summary>Packets that came after one that was sent later.</summary>
    public int Reordered { get; private set; }

    public int Doubled { get; private set; }

    /// <returns>The packet's number.</returns>
    public int OnSent(Instant now, int bytes)
    {
        _packets.Add(new Packet(now, bytes, Delay: null));
        return _packets.Count - 1;
    }

    /// <summary>A packet that is not useful repeats data that had arrived, so its bytes do not count.</summary>
    public void OnArrived(Instant now, int number, bool isUseful = true)
    {
        var packet = _packets[number];
        if (packet.Delay.HasValue)
        {
            Doubled++;
            return;
        }

        _packets[number] = packet with { Delay = now - packet.SentAt, Bytes = isUseful ? packet.Bytes : 0 };
        Reordered += number < _newestArrived && packet.SentAt >= countFrom ? 1 : 0;
        _newestArrived = Math.Max(_newestArrived, number);
    }

    /// <summary>Whenever they were sent.</summary>
    public long BytesArrived(Instant from, Instant to) => _packets
        .Where(packet => packet.SentAt + packet.Delay is { } at && at >= from && at < to)
        .Sum(packet => (long)packet.Bytes);

    public DelaySample Sample() => Sample([this]);

    public DelaySample Frames() => DelaySample.OfFrames(Counted.Select(packet => (packet.SentAt, packet.Delay)));

    public static DelaySample Sample(IEnumerable<FlowRecord> records)
    {
        var packets = records.SelectMany(record => record.Counted);
        var delays = packets.Where(packet => packet.Delay.HasValue).Select(packet => packet.Delay!.Value);
        return new DelaySample(packets.Count(), delays);
    }

    /// <summary>A packet with no delay has not arrived.</summary>
    internal readonly record struct Packet(Instant SentAt, int Bytes, Duration? Delay);
}
