namespace OverlayRouter.Engine.Recovery;

/// <summary>A queue whose entries keep their numbers. It is a ring that grows.</summary>
internal sealed class NumberedQueue<T>
    where T : struct
{
    private T[] _ring = new T[8];

    public long First { get; private set; }

    public long Next { get; private set; }

    public ref T this[long number] => ref _ring[number & (_ring.Length - 1)];

    public long Add(in T entry)
    {
        if (Next - First == _ring.Length)
        {
            // Each entry is in both halves of the doubled ring, and so at its new place.
            _ring = [.. _ring, .. _ring];
        }

        this[Next] = entry;
        return Next++;
    }

    public void RemoveFirst() => this[First++] = default;
}
