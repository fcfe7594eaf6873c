using OverlayRouter.Control.Paths;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>
/// Finds the largest IP packet that a tunnel takes, by probes and with no help from ICMP, after RFC 8899. After a first try of
/// Ethernet's, it looks only when a packet has had to be split or large ones go missing, so an idle tunnel pays nothing.
/// </summary>
internal sealed class PathMtu
{
    public const int Least = 576;
    public const int Most = 9216;

    private const int Assumed = 1280;
    private const int Ethernet = 1500;
    private const int Precision = 8;

    // So many, because a lossy link must not pass for a narrow one.
    private const int Tries = 5;

    private static readonly Duration SuspectAfter = Duration.FromMilliseconds(250);
    private static readonly Duration CheckPause = Duration.FromSeconds(1);
    private static readonly Duration FirstRaisePause = Duration.FromSeconds(15);
    private static readonly Duration LongestRaisePause = Duration.FromSeconds(600);

    // The sequence numbers of the tries of one size.
    private readonly List<long> _tries = [];
    private int _size;
    private int _wanted;
    private int _tooLarge = int.MaxValue;
    private Instant _checkAt = Instant.LongAgo;
    private Instant _raiseAt;
    private Duration _raisePause = FirstRaisePause;
    private bool _isFixed;

    /// <summary>Anything larger is split.</summary>
    public int Value { get; private set; } = Assumed;

    public bool IsProven { get; private set; }

    public bool IsProbing => _tries.Count > 0;

    /// <summary>
    /// A connection takes any size, but a large datagram would hold up a call. So it gets those that UDP takes on Ethernet.
    /// </summary>
    public static PathMtu For(Endpoint? endpoint) => endpoint is { Kind: EndpointKind.WebSocket, HeaderBytes: var headers }
        ? new PathMtu { Value = Ethernet - DataHeader.UdpV4Bytes + headers, _isFixed = true }
        : new PathMtu();

    /// <summary>A packet of this size has been split.</summary>
    /// <returns>Whether that is news.</returns>
    public bool Want(int size)
    {
        var isNews = Math.Min(size, Most) > _wanted;
        _wanted = Math.Clamp(size, _wanted, Most);
        return isNews;
    }

    /// <summary>The size to try now. Answer it with <see cref="OnProbed"/> or <see cref="OnTooLarge"/>.</summary>
    public int? NextSize(Instant now, TunnelEstimator estimator)
    {
        if (_isFixed || (IsProbing && estimator.NewestReported < _tries[^1]))
        {
            return null;
        }

        if (_tries.Count == Tries)
        {
            OnTooLarge(now);
        }

        _size = IsProbing ? _size : Suspect(now, estimator) ?? Candidate(now) ?? 0;
        return _size > 0 ? _size : null;
    }

    public void OnProbed(long sequence) => _tries.Add(sequence);

    public void OnReport(ReadOnlySpan<ArrivalRun> runs)
    {
        foreach (var run in runs)
        {
            foreach (var sequence in _tries)
            {
                if (sequence >= run.First && sequence < run.End)
                {
                    OnArrived();
                    return;
                }
            }
        }
    }

    public void OnTooLarge(Instant now)
    {
        if (_size <= Value)
        {
            (Value, IsProven) = (_size > Assumed ? Assumed : Least, false);
        }

        _raisePause = _size == _tooLarge ? Duration.Min(_raisePause * 2, LongestRaisePause) : FirstRaisePause;
        (_tooLarge, _raiseAt) = (_size, now + _raisePause);
        _tries.Clear();
    }

    private void OnArrived()
    {
        (Value, IsProven) = (Math.Max(Value, _size), IsProven || _size >= Value);
        _tooLarge = _size >= _tooLarge ? int.MaxValue : _tooLarge;
        _tries.Clear();
    }

    private int? Suspect(Instant now, TunnelEstimator estimator)
    {
        var (size, since) = (estimator.Suspicion.Bytes, estimator.Suspicion.Since);
        if (size <= Least || now < Instant.Max(_checkAt, since + SuspectAfter + (estimator.Delays.RoundTrip ?? Duration.Zero)))
        {
            return null;
        }

        estimator.Suspicion.Dismiss();
        _checkAt = now + CheckPause;
        return size <= Value ? size : null;
    }

    private int? Candidate(Instant now)
    {
        if (_wanted <= Value)
        {
            return !IsProven && _tooLarge == int.MaxValue ? Ethernet : null;
        }

        foreach (var likely in (ReadOnlySpan<int>)[Ethernet, _wanted > Ethernet ? Most : 0, _wanted])
        {
            if (likely > Value && likely < _tooLarge)
            {
                return likely;
            }
        }

        if (!IsProven && Value > Least)
        {
            return Value;
        }

        if (_tooLarge - Value > Precision)
        {
            return (Value + _tooLarge) / 2;
        }

        // The path may have grown. If it has, the next packet that is split starts the search again.
        _wanted = now >= _raiseAt ? 0 : _wanted;
        return now >= _raiseAt ? _tooLarge : null;
    }
}
