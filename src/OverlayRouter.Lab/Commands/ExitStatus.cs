namespace OverlayRouter.Lab.Commands;

internal static class ExitStatus
{
    public const int Success = 0;
    public const int Failure = 1;
    public const int BadUsage = 2;
}
