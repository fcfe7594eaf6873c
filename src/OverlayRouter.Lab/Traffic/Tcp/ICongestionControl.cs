namespace OverlayRouter.Lab.Traffic.Tcp;

internal enum CongestionControlKind
{
    Cubic,
    Bbr,
}

internal enum RecoveryState
{
    Open,

    /// <summary>Repeating what RACK found lost.</summary>
    Recovery,

    /// <summary>Repeating everything after a timeout.</summary>
    Loss,
}

/// <summary>Decides how much a <see cref="TcpSender"/> sends. Amounts are in segments.</summary>
internal interface ICongestionControl
{
    const int InitialWindow = 10;

    int Window { get; }

    /// <summary>Segments a second. Null where acknowledgements alone time the sending.</summary>
    double? PacingRate { get; }

    void OnAck(in AckSample ack);

    /// <summary>Comes before the <see cref="OnAck"/> that has the new state.</summary>
    void OnStateChanged(RecoveryState from, RecoveryState to);

    /// <summary>The last reduction was for nothing.</summary>
    void Undo();
}

/// <summary>What a sender knows after an acknowledgement or a timeout.</summary>
/// <param name="Now">Its time.</param>
/// <param name="State">After it.</param>
/// <param name="Delivered">By it.</param>
/// <param name="Lost">Found by it.</param>
/// <param name="InFlight">After it.</param>
internal readonly record struct AckSample(Instant Now, RecoveryState State, int Delivered, int Lost, int InFlight)
{
    public int TotalSent { get; init; }

    public int TotalDelivered { get; init; }

    public Duration? RoundTrip { get; init; }

    /// <summary>Segments a second, over the flight of the newest segment that it covers.</summary>
    public double? DeliveryRate { get; init; }

    /// <summary>Whether it covers a segment that was sent after the last such acknowledgement.</summary>
    public bool StartsRound { get; init; }

    /// <summary>Whether it moves the cumulative point, or the path is known to reorder.</summary>
    public bool IsProgress { get; init; }

    /// <summary>Whether the window held the sender back in the last round trip.</summary>
    public bool WasWindowFull { get; init; }

    /// <summary>Sent and not cumulatively acknowledged, at most, in the last round trip.</summary>
    public int MostOutstanding { get; init; }
}
