using OverlayRouter.Engine.Sharding;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>Packets that other workers have handed to one. They fill one tray while it empties the other.</summary>
/// <param name="wake">Makes the owner call <see cref="Empty"/> soon.</param>
internal sealed class Inbox(Action wake)
{
    public const int MaxBytes = 2 << 20;
    public const int MaxHandoffs = 4096;

    private readonly Lock _lock = new();
    private Tray _filling = new();
    private Tray _spare = new();
    private volatile bool _hasHandoffs;

    internal delegate void Handler(in Handoff handoff, Span<byte> bytes);

    public bool TryAdd(in Handoff handoff, ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail)
    {
        bool wasEmpty;
        lock (_lock)
        {
            var (tray, end) = (_filling, _filling.Length + head.Length + tail.Length);
            if (end > MaxBytes || tray.Handoffs.Count == MaxHandoffs)
            {
                return false;
            }

            head.CopyTo(tray.Bytes.AsSpan(tray.Length));
            tail.CopyTo(tray.Bytes.AsSpan(tray.Length + head.Length));
            tray.Handoffs.Add((handoff, tray.Length..end));
            (tray.Length, wasEmpty, _hasHandoffs) = (end, !_hasHandoffs, true);
        }

        if (wasEmpty)
        {
            wake();
        }

        return true;
    }

    /// <summary>For the owner alone.</summary>
    public void Empty(Handler handler)
    {
        if (!_hasHandoffs)
        {
            return;
        }

        lock (_lock)
        {
            (_filling, _spare, _hasHandoffs) = (_spare, _filling, false);
        }

        foreach (var (handoff, range) in _spare.Handoffs)
        {
            handler(handoff, _spare.Bytes.AsSpan(range));
        }

        _spare.Handoffs.Clear();
        _spare.Length = 0;
    }

    private sealed class Tray
    {
        public byte[] Bytes => field ??= GC.AllocateUninitializedArray<byte>(MaxBytes);

        public List<(Handoff Handoff, Range Range)> Handoffs { get; } = [];

        public int Length { get; set; }
    }
}
