namespace OverlayRouter.Linux;

internal sealed class SystemCallException(string action, Errno error)
    : IOException($"Cannot {action}: {error.Describe()}")
{
    public Errno Error { get; } = error;
}
