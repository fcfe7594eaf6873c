namespace OverlayRouter.Rig;

/// <summary>Tests wait for what they need to be true, never for a length of time.</summary>
internal static class Wait
{
    /// <summary>Far beyond any honest delay, so that a busy machine fails no test.</summary>
    public static TimeSpan Patience => TimeSpan.FromSeconds(30);

    /// <summary>Ends every wait, so that a run that is interrupted still cleans up.</summary>
    public static CancellationToken Cancellation { get; set; }

    public static async Task UntilAsync(Func<Task<bool>> condition, string expectation)
    {
        var start = TimeProvider.System.GetTimestamp();
        using var poll = new PeriodicTimer(TimeSpan.FromMilliseconds(20));
        while (!await condition())
        {
            if (TimeProvider.System.GetElapsedTime(start) > Patience)
            {
                throw new TimeoutException($"Waited in vain until {expectation}.");
            }

            await poll.WaitForNextTickAsync(Cancellation);
        }
    }
}
