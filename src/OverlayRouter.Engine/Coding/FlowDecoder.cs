using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Coding;

/// <summary>
/// Restores the missing packets of one flow by Gauss-Jordan elimination. A packet costs at most one pass over the symbols that
/// it covers and two over the equations. Where memory runs out a symbol or an equation is forgotten, which alters nothing.
/// </summary>
internal sealed class FlowDecoder(DecoderMemory memory)
{
    public const int Window = Equation.Columns;
    public const int MaxEquations = 64;

    private readonly Place[] _slots = new Place[Window];
    private readonly List<Equation> _equations = [];
    private readonly Stack<Equation> _spares = [];
    private readonly List<long> _restored = [];
    private bool _hasStarted;
    private long _oldest;
    private long _next;

    /// <summary>When all that it holds has expired.</summary>
    public Instant EmptyAt { get; private set; } = Instant.Never;

    public void AddSource(Instant now, in SourceHead head, ReadOnlySpan<byte> body)
    {
        if (Cover(now, head, count: 1) is not { } number)
        {
            return;
        }

        Slot(number).HasArrived = true;
        if (Slot(number).Symbol is not null || memory.Borrow(Symbols.PrefixLength + body.Length) is not { } symbol)
        {
            return;
        }

        body.CopyTo(Symbols.Begin(symbol.Body));
        Slot(number).Symbol = symbol;
        for (var i = _equations.Count - 1; i >= 0; i--)
        {
            var equation = _equations[i];
            if (equation[number] != 0 && TryWiden(equation, symbol.Length))
            {
                equation.Eliminate(number, symbol.Body);
                if (equation.Pivot == number)
                {
                    // No other equation has this symbol.
                    Reduce(equation);
                    break;
                }
            }
        }

        TakeSolved();
    }

    public void AddRepair(Instant now, in RepairHead head, ReadOnlySpan<byte> sum)
    {
        if (Cover(now, head.First, head.Count) is not { } first || !LacksAny(first, head.Count) || Open(sum) is not { } equation)
        {
            return;
        }

        for (var number = first; number < first + head.Count; number++)
        {
            equation[number] = Symbols.Coefficient(head.Key, number);
            if (Slot(number).Symbol is { } known)
            {
                if (!TryWiden(equation, known.Length))
                {
                    return;
                }

                equation.Eliminate(number, known.Body);
            }
        }

        Reduce(equation);
        TakeSolved();
    }

    /// <summary>The oldest body that the latest packet has restored. It is valid until the next packet.</summary>
    public bool TryTakeRestored(out ReadOnlySpan<byte> body)
    {
        if (_restored is not [.., var number])
        {
            body = [];
            return false;
        }

        _restored.RemoveAt(_restored.Count - 1);
        body = Slot(number).Symbol!.Body[Symbols.PrefixLength..];
        return true;
    }

    public void Expire(Instant now) => Forget(now, before: _oldest);

    private ref Place Slot(long number) => ref _slots[number & (Window - 1)];

    /// <summary>Moves the window on to hold some symbols.</summary>
    /// <returns>The first one's number with its wrapping undone, or null if it is too old.</returns>
    private long? Cover(Instant now, in SourceHead head, int count)
    {
        if (!_hasStarted)
        {
            (_oldest, _next, _hasStarted) = ((long)head.Number - Window, (long)head.Number - Window, true);
        }

        var first = _next + (int)(head.Number - (uint)_next);
        var end = first + count;
        Forget(now, before: end - Window);
        if (_oldest == _next)
        {
            // Earlier ones may be lost or on a slower tunnel. What is forgotten stays so, or it might be restored a second time.
            _oldest = _next = Math.Max(_next, end - (Window / 2));
        }

        for (; _next < end; _next++)
        {
            Slot(_next) = new Place { Until = now + head.Lifetime };
            EmptyAt = Instant.Max(EmptyAt == Instant.Never ? now : EmptyAt, now + head.Lifetime);
        }

        // A repair may reach back to where nothing is remembered, and must then not pass for one of later symbols.
        return first >= _oldest ? first : null;
    }

    private void Forget(Instant now, long before)
    {
        _restored.Clear();
        for (; _oldest < _next && (_oldest < before || Slot(_oldest).Until <= now); _oldest++)
        {
            if (Slot(_oldest).Symbol is { } symbol)
            {
                memory.Return(symbol);
                Slot(_oldest).Symbol = null;
            }
        }

        for (var i = _equations.Count - 1; i >= 0; i--)
        {
            if (_equations[i].Pivot < _oldest)
            {
                Close(_equations[i]);
            }
        }

        EmptyAt = _oldest == _next ? Instant.Never : EmptyAt;
    }

    private bool LacksAny(long first, int count)
    {
        while (count > 0 && Slot(first + count - 1).Symbol is not null)
        {
            count--;
        }

        return count > 0;
    }

    /// <summary>Takes the other pivots out of an equation, gives it one, and takes that out of the others.</summary>
    private void Reduce(Equation equation)
    {
        foreach (var other in _equations)
        {
            if (other != equation && equation[other.Pivot] != 0)
            {
                if (!TryWiden(equation, other.Sum.Length))
                {
                    return;
                }

                equation.Eliminate(other);
            }
        }

        if (!equation.TryFindPivot(_oldest))
        {
            Close(equation);
            return;
        }

        for (var i = _equations.Count - 1; i >= 0; i--)
        {
            var other = _equations[i];
            if (other != equation && other[equation.Pivot] != 0 && TryWiden(other, equation.Sum.Length))
            {
                other.Eliminate(equation);
            }
        }
    }

    private void TakeSolved()
    {
        for (var i = _equations.Count - 1; i >= 0; i--)
        {
            if (_equations[i] is { IsSolved: true } equation)
            {
                var length = Symbols.Unpadded(equation.Sum.Body);
                if (length.HasValue)
                {
                    (Slot(equation.Pivot).Symbol, equation.Sum.Length) = (equation.Sum, length.Value);
                    if (!Slot(equation.Pivot).HasArrived)
                    {
                        _restored.Add(equation.Pivot);
                    }
                }

                Close(equation, keepsSum: length.HasValue);
            }
        }

        _restored.Sort();
        _restored.Reverse();
    }

    private Equation? Open(ReadOnlySpan<byte> sum)
    {
        if (_equations.Count == MaxEquations)
        {
            Close(_equations[0]);
        }

        if (memory.Borrow(sum.Length) is not { } stored)
        {
            return null;
        }

        if (memory.Borrow(Equation.Columns) is not { } multiples)
        {
            memory.Return(stored);
            return null;
        }

        var equation = _spares.TryPop(out var spare) ? spare : new Equation();
        sum.CopyTo(stored.Body);
        multiples.Body.Clear();
        (equation.Sum, equation.Multiples) = (stored, multiples);
        _equations.Add(equation);
        return equation;
    }

    private void Close(Equation equation, bool keepsSum = false)
    {
        if (!keepsSum)
        {
            memory.Return(equation.Sum);
        }

        memory.Return(equation.Multiples);

        // A spare must not keep alive what the store may let go of.
        (equation.Sum, equation.Multiples) = (null!, null!);
        _equations.Remove(equation);
        _spares.Push(equation);
    }

    /// <returns>False, with the equation closed, if there is no memory to pad its sum to this length.</returns>
    private bool TryWiden(Equation equation, int length)
    {
        if (equation.Sum is var sum && sum.Length >= length)
        {
            return true;
        }

        if (memory.Borrow(length) is not { } wider)
        {
            Close(equation);
            return false;
        }

        sum.Body.CopyTo(wider.Body);
        wider.Body[sum.Length..].Clear();
        memory.Return(sum);
        equation.Sum = wider;
        return true;
    }

    /// <summary>A packet that has arrived lacks its symbol if there was no memory for it.</summary>
    private record struct Place(StoredPacket? Symbol, Instant Until, bool HasArrived);
}
