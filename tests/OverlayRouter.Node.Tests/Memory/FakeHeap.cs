using OverlayRouter.Node.Memory;

namespace OverlayRouter.Node.Tests.Memory;

/// <summary>A heap that is as full as a test says. It starts with room for anything.</summary>
internal sealed class FakeHeap : IHeap
{
    public const long Mebibyte = 1024 * 1024;

    public long LimitBytes { get; set; } = 1024 * 1024 * Mebibyte;

    public long LiveBytes { get; set; }

    public long GarbageBytes { get; set; }

    public long UsedBytes => LiveBytes + GarbageBytes;

    public int Collections { get; private set; }

    public int Paces { get; private set; }

    public long TouchedBytes { get; private set; }

    public ValueTask PaceAsync(long touchedBytes, CancellationToken cancellation)
    {
        (Paces, TouchedBytes) = (Paces + 1, TouchedBytes + touchedBytes);
        return ValueTask.CompletedTask;
    }

    public Task CollectAsync(CancellationToken cancellation)
    {
        (GarbageBytes, Collections) = (0, Collections + 1);
        return Task.CompletedTask;
    }
}
