using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Neural;
using OverlayRouter.Lab.Paper.Routers;

namespace OverlayRouter.Lab.Paper.Runs;

/// <summary>A way to route, by the name that files and results give it.</summary>
/// <param name="Name">As users write it.</param>
/// <param name="NewRouter">Null for one that is solved rather than simulated.</param>
internal sealed record PaperPolicy(string Name, Func<RouterInputs, IFlowRouter>? NewRouter)
{
    public static PaperPolicy Obp { get; } = new("obp", inputs => new TunnelRouter(inputs));

    public static PaperPolicy PocT { get; } = new("poc-t", inputs => new TunnelRouter(inputs)) { HoldsBound = true };

    public static PaperPolicy Poc { get; } = Learner("poc", inputs =>
        ReplayLearner.Suits(inputs.Traffic.Layout.Network) ? new ReplayLearner(inputs) : new AfterstateLearner(inputs));

    public static PaperPolicy Printed { get; } = Learner("poc-printed", inputs => new PrintedLearner(inputs));

    public static PaperPolicy Neural { get; } = Learner("poc-neural", inputs => new NeuralLearner(inputs));

    public static PaperPolicy Deadline { get; } = new("poc-deadline", inputs => new DeadlineRouter(inputs));

    public static PaperPolicy Optimum { get; } = new("optimum", NewRouter: null) { SeesQueues = true };

    public static PaperPolicy ExactObp { get; } = new("obp-exact", NewRouter: null);

    public static IReadOnlyList<PaperPolicy> All { get; } = [Obp, PocT, Poc, Printed, Neural, Deadline, Optimum, ExactObp];

    public bool HoldsBound { get; private init; }

    /// <summary>Only such a policy minds the cost of a drop, and can control a node beyond the source.</summary>
    public bool SeesQueues { get; private init; }

    private static PaperPolicy Learner(string name, Func<RouterInputs, IFlowRouter> newRouter) =>
        new(name, newRouter) { HoldsBound = true, SeesQueues = true };
}
