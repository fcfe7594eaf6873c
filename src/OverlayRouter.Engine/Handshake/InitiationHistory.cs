using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Handshake;

/// <summary>Remembers the initiations of a peer's last few incarnations, so that a replayed one gets no answer.</summary>
internal sealed class InitiationHistory
{
    private const int Incarnations = 8;

    private readonly List<(ulong Incarnation, uint Attempt)> _latest = [];

    /// <summary>An attempt that a later one overtook is refused too: the later one has been answered.</summary>
    public bool TryRecord(Hello hello)
    {
        var known = _latest.FindIndex(entry => entry.Incarnation == hello.Incarnation);
        if (known >= 0 && hello.Attempt <= _latest[known].Attempt)
        {
            return false;
        }

        if (known >= 0 || _latest.Count == Incarnations)
        {
            _latest.RemoveAt(Math.Max(known, 0));
        }

        _latest.Add((hello.Incarnation, hello.Attempt));
        return true;
    }
}
