namespace OverlayRouter.Engine.Flows;

internal sealed record FlowSettings(string Name, FlowMatch Match, Duration DelayTarget)
{
    /// <summary>Takes whatever no other flow matches. Its target is the limit that ITU-T G.114 gives for speech.</summary>
    public static FlowSettings Default { get; } = new("default", FlowMatch.Everything, Duration.FromMilliseconds(150));
}
