using System.Runtime.InteropServices;

namespace OverlayRouter.Linux;

internal sealed class SystemCallException(string action, Errno error)
    : IOException($"Cannot {action}: {Marshal.GetPInvokeErrorMessage((int)error)}")
{
    public Errno Error { get; } = error;
}
