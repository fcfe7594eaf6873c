using OverlayRouter.Engine.Packets;

namespace OverlayRouter.Engine.Coding;

/// <summary>A sum of multiples of missing symbols. The multiples are in a ring, by the symbols' numbers.</summary>
internal sealed class Equation
{
    public const int Columns = 1024;

    /// <summary>Lent by the packet store while the equation is in use, as is the sum.</summary>
    public StoredPacket Multiples { get; set; } = null!;

    public StoredPacket Sum { get; set; } = null!;

    /// <summary>The oldest symbol in it. That has the multiple one, and is in no other equation.</summary>
    public long Pivot { get; private set; }

    public bool IsSolved => Multiples.Body.Count((byte)0) == Columns - 1;

    public ref byte this[long number] => ref Multiples.Body[(int)(number & (Columns - 1))];

    /// <summary>Its sum must be as long as the other's.</summary>
    public void Eliminate(Equation other)
    {
        var factor = this[other.Pivot];
        GaloisField.AddMultiple(Multiples.Body, other.Multiples.Body, factor);
        GaloisField.AddMultiple(Sum.Body, other.Sum.Body, factor);
    }

    /// <summary>Its sum must be as long as the symbol.</summary>
    public void Eliminate(long number, ReadOnlySpan<byte> symbol)
    {
        GaloisField.AddMultiple(Sum.Body, symbol, this[number]);
        this[number] = 0;
    }

    /// <param name="oldest">The number at which the ring starts.</param>
    /// <returns>False if no symbol is left in it.</returns>
    public bool TryFindPivot(long oldest)
    {
        var start = (int)(oldest & (Columns - 1));
        var after = Multiples.Body[start..].IndexOfAnyExcept((byte)0);
        var column = after >= 0 ? start + after : Multiples.Body.IndexOfAnyExcept((byte)0);
        if (column < 0)
        {
            return false;
        }

        Pivot = oldest + ((column - start) & (Columns - 1));
        var factor = GaloisField.Inverse(this[Pivot]);
        GaloisField.Scale(Multiples.Body, factor);
        GaloisField.Scale(Sum.Body, factor);
        return true;
    }
}
