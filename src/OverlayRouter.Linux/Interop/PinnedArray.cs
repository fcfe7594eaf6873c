using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OverlayRouter.Linux.Interop;

/// <summary>Memory that never moves, so that the kernel may be given pointers into it.</summary>
internal readonly unsafe struct PinnedArray<T>(T[] items)
    where T : unmanaged
{
    public PinnedArray(int length)
        : this(GC.AllocateArray<T>(length, pinned: true))
    {
    }

    public ref T this[int index] => ref items[index];

    public T* PointerTo(int index) => (T*)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(items)) + index;

    public Span<T> Slice(int start, int length) => items.AsSpan(start, length);
}
