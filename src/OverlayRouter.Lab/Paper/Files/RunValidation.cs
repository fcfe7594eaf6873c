using OverlayRouter.Lab.Paper.Model;
using OverlayRouter.Lab.Paper.Neural;
using OverlayRouter.Lab.Paper.Routers;
using OverlayRouter.Lab.Paper.Runs;

namespace OverlayRouter.Lab.Paper.Files;

/// <summary>Why a policy cannot run as asked, found before any work is done.</summary>
internal static class RunValidation
{
    private const string UseNeural = "use 'policy: poc-neural', which needs no table, or smaller buffers";

    public static (string Problem, string Remedy)? ProblemOf(RunSettings run)
    {
        var (policy, name) = (run.Policy, run.Policy.Name);
        bool Exceeds(Func<ArrivalPhase, double?> most) =>
            run.Network.Flows.SelectMany(flow => flow.Phases).Any(phase => phase.Rate > most(phase) * (1 + 1e-9));
        return run switch
        {
            _ when Exceeds(phase => phase.Trials) =>
                ("a flow's rate comes to more than its trials", "lower 'arrival_rate' or 'load', or raise 'trials'"),
            _ when Exceeds(_ => PaperLimits.Rate) =>
                ($"a flow's highest rate comes to more than {PaperLimits.Rate:N0}", "lower 'arrival_rate' or 'load'"),
            { StepsPerRound: <= Experience.StepsPerSample } when policy == PaperPolicy.Neural =>
                ($"an episode of {name} is too short to learn from", $"raise 'round_steps' above {Experience.StepsPerSample}"),
            { Bound: null } when policy.HoldsBound => ($"{name} has no bound to hold", "add 'bound', in packets"),
            { Deadline: null } when policy == PaperPolicy.Deadline => ($"{name} has no deadline", "add 'deadline'"),
            { Bound: Bound.ByLink } when policy == PaperPolicy.PocT || run.PricesNodes =>
                ($"{name} has no prices for links here, so it cannot hold 'link_budgets'",
                    "use 'policy: poc' and 'prices: link'"),
            _ when policy.NewRouter is null => OfSolver(run, run.NewLayout()),
            _ when policy.SeesQueues => OfLearner(run, run.NewLayout()),
            _ => null,
        };
    }

    private static (string, string)? OfLearner(RunSettings run, Layout layout)
    {
        if (run.Policy == PaperPolicy.Neural)
        {
            var most = (long)(PaperLimits.EpisodeEntries / layout.Queues.Length);
            return run.StepsPerRound > most
                ? ("an episode of poc-neural is too long to keep", $"lower 'round_steps' to {most}")
                : null;
        }

        int ActionsOf(int flow) =>
            run.Policy == PaperPolicy.Printed ? PrintedLearner.ControlledOf(layout, flow).Sum(node => node.Queues.Length) : 1;
        var entries = layout.OfFlow.Select((_, flow) => StateSpace.SizeOf(layout, flow) * ActionsOf(flow)).Sum();
        return entries > PaperLimits.TableEntries
            ? ($"the tables of {run.Policy.Name} would have {Count(entries)} entries, and {PaperLimits.TableEntries:N0} fit",
                UseNeural)
            : null;
    }

    private static (string, string)? OfSolver(RunSettings run, Layout layout)
    {
        var (name, states) = (run.Policy.Name, layout.OfFlow.Select((_, flow) => StateSpace.SizeOf(layout, flow)).Max());
        bool Meet(FlowNode entry) => entry.Queues.SelectMany(layout.Along).CountBy(queue => queue).Any(uses => uses.Value > 1);
        return run.Network switch
        {
            { IsSlotted: true } or { Underlay: not Discipline.Static } =>
                ($"{name} is solved only in uniformised time over a static underlay", "simulate with 'obp' or 'poc'"),
            _ when states > PaperLimits.ExactStates =>
                ($"a flow has {Count(states)} states, and {name} solves {PaperLimits.ExactStates:N0}", UseNeural),
            _ when run.Policy == PaperPolicy.ExactObp && layout.Entries.Any(Meet) =>
                ($"{name} needs each flow's tunnels to share no link", "simulate with 'obp'"),
            _ => null,
        };
    }

    private static string Count(double number) => number < 1e12 ? $"{number:N0}" : "over 1,000,000,000,000";
}
