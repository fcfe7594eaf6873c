namespace OverlayRouter.Cli.Init;

internal sealed record NewFile(string Path, string Text, bool IsSecret = false)
{
    public override string ToString() => Path;
}
