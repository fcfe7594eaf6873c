using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Demo;

/// <summary>A part of the demo, which begins with a change to the best link.</summary>
internal sealed record DemoPhase(string Name, string Description, ConditionsPatch Change);
