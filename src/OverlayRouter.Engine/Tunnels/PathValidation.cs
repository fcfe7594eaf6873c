using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>
/// Tests a new address of the dialling end before it gets any traffic. Until it has echoed a random token it is sent no more
/// bytes than came from it, so a copied packet with a forged source cannot aim a stream at a stranger.
/// </summary>
internal sealed class PathValidation(IEntropy entropy)
{
    private static readonly Duration Spacing = Duration.FromMilliseconds(50);

    private Endpoint? _candidate;
    private Instant _challengedAt = Instant.LongAgo;

    public ulong Token { get; private set; }

    /// <summary>The bytes that may be sent to the candidate.</summary>
    public int Credit { get; private set; }

    /// <returns>Whether it is time to challenge the address.</returns>
    public bool Observe(Instant now, in Endpoint from, int bytes)
    {
        if (_candidate != from)
        {
            (_candidate, Token, Credit) = (from, entropy.NextUInt64(), 0);
        }

        Credit = Math.Min(Credit + bytes, ushort.MaxValue);
        return now - _challengedAt >= Spacing;
    }

    public void OnChallenged(Instant now, int bytes)
    {
        _challengedAt = now;
        Credit -= bytes;
    }

    /// <returns>The address that the token proves, if it does.</returns>
    public Endpoint? Validate(ulong token)
    {
        var proven = token == Token ? _candidate : null;
        _candidate = proven.HasValue ? null : _candidate;
        return proven;
    }
}
