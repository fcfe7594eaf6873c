using System.Net;

namespace OverlayRouter.DataPlane.Transports;

/// <summary>When a tunnel that does not work is dialled again, and at which of its name's addresses.</summary>
internal sealed class RedialPlan
{
    private static readonly Duration FirstPause = Duration.FromMilliseconds(500);
    private static readonly Duration LongestWhileBusy = Duration.FromSeconds(8);
    private static readonly Duration LongestWhileIdle = Duration.FromSeconds(60);

    // The address that worked is the likeliest to work again, so a trial of another is brief.
    private static readonly Duration LongestTrial = Duration.FromSeconds(2);

    private Instant? _waitingSince;
    private int _dials;
    private int _turn;
    private IPAddress? _proven;

    public IPAddress? Current { get; private set; }

    public bool HasWorked { get; private set; }

    public void OnWorking() => (_waitingSince, _dials, _proven, HasWorked) = (null, 0, Current, true);

    /// <summary>The fault was this host's, and says nothing of the addresses.</summary>
    public void StartOver() => _dials = 0;

    /// <summary>Call this now and then while the tunnel does not work.</summary>
    public bool IsDue(Instant now, bool isBusy)
    {
        _waitingSince ??= now;
        var isTrial = _proven is not null && !_proven.Equals(Current);
        var longest = isTrial ? LongestTrial : isBusy ? LongestWhileBusy : LongestWhileIdle;
        return now - _waitingSince >= Duration.Min(FirstPause * (1L << _dials), longest);
    }

    /// <summary>The address that last worked gets every other try, and the rest take turns.</summary>
    public IPAddress Dial(Instant now, IReadOnlyList<IPAddress> addresses)
    {
        _proven = addresses.Contains(_proven) ? _proven : null;
        var others = addresses.Where(address => !address.Equals(_proven)).ToList();
        var isProvensTurn = _proven is not null && (_dials == 0 || others.Count == 0 || !_proven.Equals(Current));
        Current = isProvensTurn ? _proven! : others[_turn++ % others.Count];
        (_waitingSince, _dials) = (now, Math.Min(_dials + 1, 8));
        return Current;
    }
}
