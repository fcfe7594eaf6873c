namespace OverlayRouter.Control.Paths;

/// <summary>
/// The loss that a packet with a deadline should expect. Sparse traffic sees few runs, and each lasts long enough to pass for an
/// outage, so this remembers by packets as well as by time, and counts brief outages too.
/// </summary>
internal struct LossRecord
{
    // Fewer packets say too little of a loss of 1%.
    private const double EnoughPackets = 2000;

    // It takes a link to have been clean for so many packets before it was first heard of.
    private const double PriorPackets = 200;

    // A link that has mended is trusted again, however little it carries.
    private const int SlowerWhenSparse = 8;

    private double _packets;
    private double _runs;
    private double _lost;

    public readonly double Loss => _lost / (_packets + PriorPackets);

    /// <summary>What a tunnel that has carried little may well lose, with nothing lost so far.</summary>
    public readonly double Unknown => Math.Max(0, 1 - (_packets / EnoughPackets)) * 2 / PriorPackets;

    /// <summary>How many packets are lost together, on average.</summary>
    public readonly double RunLength => (_lost + 1) / (_runs + 1);

    public void Add(double packets, double runs = 0, double lost = 0) =>
        (_packets, _runs, _lost) = (_packets + packets, _runs + runs, _lost + lost);

    /// <param name="memories">The time that has passed, over the memory of a busy tunnel.</param>
    public void Fade(double memories)
    {
        var kept = Math.Exp(-memories / (_packets > EnoughPackets ? 1 : SlowerWhenSparse));
        (_packets, _runs, _lost) = (_packets * kept, _runs * kept, _lost * kept);
    }
}
