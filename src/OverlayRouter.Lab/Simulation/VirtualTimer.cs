namespace OverlayRouter.Lab.Simulation;

/// <summary>
/// Wakes its owner at a deadline that moves with every packet, without an event for each move. It may wake the owner early, who
/// then asks again.
/// </summary>
internal sealed class VirtualTimer(VirtualNetwork network, Action wake)
{
    private Instant _due = Instant.Never;

    public void WakeBy(Instant deadline)
    {
        if (deadline < _due)
        {
            _due = deadline;
            network.At(deadline, Fire);
        }
    }

    private void Fire()
    {
        if (_due <= network.Now)
        {
            _due = Instant.Never;
            wake();
        }
    }
}
