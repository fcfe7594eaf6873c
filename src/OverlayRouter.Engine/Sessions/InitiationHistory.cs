using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Sessions;

/// <summary>Remembers the initiations of a peer's last few incarnations, so that a replayed one gets no answer.</summary>
internal sealed class InitiationHistory
{
    private const int Incarnations = 8;

    // Least recently answered first.
    private readonly List<Attempts> _known = [];

    /// <param name="hello">What the initiation says.</param>
    /// <param name="inUse">The incarnation that has proved itself, which replays of others must not push out.</param>
    public bool TryRecord(Hello hello, ulong? inUse)
    {
        var attempts = _known.Find(known => known.Incarnation == hello.Incarnation) ?? new Attempts(hello.Incarnation);
        if (!attempts.TryAdd(hello.Attempt))
        {
            return false;
        }

        if (!_known.Remove(attempts) && _known.Count == Incarnations)
        {
            _known.RemoveAt(_known.FindIndex(known => known.Incarnation != inUse));
        }

        _known.Add(attempts);
        return true;
    }

    /// <summary>
    /// An attempt may be overtaken on a tunnel that has no way back, so it is good for as long as its sender may wait for it.
    /// </summary>
    private sealed class Attempts(ulong incarnation)
    {
        private uint _highest;

        // Bit n stands for the attempt n below the highest.
        private uint _seen;

        public ulong Incarnation => incarnation;

        public bool TryAdd(uint attempt)
        {
            if (attempt > _highest)
            {
                _seen = attempt - _highest < Initiator.MaxAttempts ? _seen << (int)(attempt - _highest) : 0;
                _highest = attempt;
            }

            var bit = _highest - attempt < Initiator.MaxAttempts ? 1u << (int)(_highest - attempt) : 0;
            var isNew = (~_seen & bit) != 0;
            _seen |= bit;
            return isNew;
        }
    }
}
