using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using OverlayRouter.Linux.Interop;

namespace OverlayRouter.Linux.Polling;

/// <summary>
/// Sleeps until a descriptor is readable, a deadline passes or another thread calls <see cref="Wake"/>. Descriptors are
/// level-triggered, so a handler may leave work for the next turn and none can starve the others.
/// </summary>
internal sealed unsafe class Poller : IDisposable
{
    private const int MaxEvents = 64;
    private const int AddOperation = 1;
    private const int RemoveOperation = 2;
    private const uint EdgeTriggered = 1u << 31;
    private const int AbsoluteTime = 1;

    // struct epoll_event is packed on x86-64 only.
    private static readonly int DataOffset = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 4 : 8;
    private static readonly int EventSize = DataOffset + sizeof(ulong);

    private readonly SafeFileHandle _epoll = Own(Libc.epoll_create1(Libc.CloseOnExec), "create an epoll instance");
    private readonly SafeFileHandle _wake = Own(Libc.eventfd(0, Libc.CloseOnExec | Libc.NonBlocking), "create an eventfd");
    private readonly SafeFileHandle _timer =
        Own(Libc.timerfd_create(MonotonicClock.BootTime, Libc.CloseOnExec | Libc.NonBlocking), "create a timer");

    private readonly PinnedArray<byte> _events = new(MaxEvents * EventSize);
    private readonly Dictionary<int, Action<Readiness>> _handlers = [];
    private readonly HashSet<int> _addedThisTurn = [];
    private long _armedFor = long.MaxValue;

    public Poller()
    {
        Add(Descriptor(_wake), () => Drain(_wake));
        Add(Descriptor(_timer), () =>
        {
            Drain(_timer);
            _armedFor = long.MaxValue;
        });
    }

    public void Add(int descriptor, Action onReadable) => Watch(descriptor, (uint)Readiness.Readable, _ => onReadable());

    /// <summary>Tells only of changes, so the caller must remember them until a call finds nothing to do.</summary>
    public void AddEdgeTriggered(int descriptor, Action<Readiness> onChange) =>
        Watch(descriptor, (uint)(Readiness.Readable | Readiness.Writable) | EdgeTriggered, onChange);

    /// <summary>Call this before closing the descriptor.</summary>
    public void Remove(int descriptor)
    {
        if (_handlers.Remove(descriptor))
        {
            Libc.Check(Libc.epoll_ctl(Descriptor(_epoll), RemoveOperation, descriptor, null), "stop watching a descriptor");
        }
    }

    /// <summary>
    /// Runs the handlers of what is readable, waiting at most until a time on <see cref="MonotonicClock"/>. May return early.
    /// </summary>
    public void WaitUntil(long deadlineNanoseconds)
    {
        // Moving the timer is a system call, so a deadline that recedes costs one early return instead.
        if (deadlineNanoseconds < _armedFor)
        {
            var setting = stackalloc TimeSpec[] { default, TimeSpec.From(Math.Max(deadlineNanoseconds, 1)) };
            Libc.Check(Libc.timerfd_settime(Descriptor(_timer), AbsoluteTime, setting, null), "set a timer");
            _armedFor = deadlineNanoseconds;
        }

        var count = Libc.epoll_wait(Descriptor(_epoll), _events.PointerTo(0), MaxEvents, -1);
        if (count < 0 && Libc.LastError != Errno.Interrupted)
        {
            throw new SystemCallException("wait for events", Libc.LastError);
        }

        _addedThisTurn.Clear();
        for (var i = 0; i < count; i++)
        {
            // An earlier handler of this turn may have removed the descriptor, and given its number to another.
            var descriptor = (int)Unsafe.ReadUnaligned<long>(_events.PointerTo((i * EventSize) + DataOffset));
            if (_handlers.TryGetValue(descriptor, out var handler) && !_addedThisTurn.Contains(descriptor))
            {
                handler(Unsafe.ReadUnaligned<Readiness>(_events.PointerTo(i * EventSize)));
            }
        }
    }

    /// <summary>The one member that any thread may call.</summary>
    public void Wake()
    {
        var one = 1UL;
        _ = Libc.write(Descriptor(_wake), &one, sizeof(ulong));
    }

    public void Dispose()
    {
        _timer.Dispose();
        _wake.Dispose();
        _epoll.Dispose();
    }

    private void Watch(int descriptor, uint events, Action<Readiness> handler)
    {
        var description = stackalloc byte[EventSize];
        Unsafe.WriteUnaligned(description, events);
        Unsafe.WriteUnaligned(description + DataOffset, (long)descriptor);
        Libc.Check(Libc.epoll_ctl(Descriptor(_epoll), AddOperation, descriptor, description), "watch a descriptor");
        _handlers.Add(descriptor, handler);
        _addedThisTurn.Add(descriptor);
    }

    private static SafeFileHandle Own(int result, string action) => new(Libc.Check(result, action), ownsHandle: true);

    private static int Descriptor(SafeFileHandle handle) => handle.IsClosed ? -1 : (int)handle.DangerousGetHandle();

    private static void Drain(SafeFileHandle counter)
    {
        ulong ignored;
        _ = Libc.read(Descriptor(counter), &ignored, sizeof(ulong));
    }
}

[Flags]
internal enum Readiness : uint
{
    Readable = 1,
    Writable = 4,
    Failed = 8,
}
