using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Baselines;

/// <summary>The future of a link's forward direction: its queue now, and the packets that are yet to reach it.</summary>
internal sealed class LinkForecast
{
    private readonly List<(Instant At, int Bytes, bool IsForeign)> _expected = [];
    private readonly QueueForecast _queue;
    private readonly Random _foreignRandom;
    private LinkPeriod _foreignPeriod;
    private Instant _nextForeign;

    /// <summary><paramref name="foreignRandom"/> is a twin of the stream from which the link itself draws.</summary>
    public LinkForecast(LinkSettings link, LinkPeriod first, Random foreignRandom)
    {
        _queue = new QueueForecast(link, first);
        _foreignRandom = foreignRandom;
        _foreignPeriod = first;
        _nextForeign = first.Conditions.NextForeignPacket(Instant.Zero, foreignRandom);
    }

    /// <summary>Puts into the queue all that has reached the link by <paramref name="now"/>.</summary>
    public void Advance(Instant now)
    {
        ExpectForeignUntil(now);
        _expected.RemoveRange(0, OfferExpected(_queue, now));
    }

    /// <summary>When a packet that enters the link at that time would reach its far end. Null if it would not.</summary>
    public Instant? Foresee(Instant at, int bytes)
    {
        ExpectForeignUntil(at);
        var trial = _queue.Trial();
        OfferExpected(trial, at);
        return trial.Offer(at, bytes, isForeign: false);
    }

    public void Expect(Instant at, int bytes, bool isForeign = false) =>
        _expected.Insert(_expected.FindLastIndex(packet => packet.At <= at) + 1, (at, bytes, isForeign));

    private int OfferExpected(QueueForecast queue, Instant until)
    {
        var count = 0;
        for (; count < _expected.Count && _expected[count].At <= until; count++)
        {
            queue.Offer(_expected[count].At, _expected[count].Bytes, _expected[count].IsForeign);
        }

        return count;
    }

    private void ExpectForeignUntil(Instant time)
    {
        while (Instant.Min(_foreignPeriod.End, _nextForeign) is var next && next <= time)
        {
            var before = _foreignPeriod.Conditions;
            if (next == _foreignPeriod.End)
            {
                _foreignPeriod = _foreignPeriod.Next;
                if (_foreignPeriod.Conditions.ForeignTraffic == before.ForeignTraffic)
                {
                    continue;
                }
            }
            else
            {
                Expect(next, Datagram.FullSizeBytes, isForeign: true);
            }

            _nextForeign = _foreignPeriod.Conditions.NextForeignPacket(next, _foreignRandom);
        }
    }
}
