using OverlayRouter.Lab.Reports;
using Spectre.Console;
using static OverlayRouter.Lab.Demo.Views.DemoText;

namespace OverlayRouter.Lab.Demo.Views;

/// <summary>The tables with which the demo ends.</summary>
internal static class ResultView
{
    public static void Print(IAnsiConsole console, DemoResult result)
    {
        var phases = Output.Table("phase", result.Policies.Select(policy => policy.Policy));
        foreach (var (index, phase) in DemoPlan.Phases.Index())
        {
            phases.AddRow([phase.Name, .. result.Policies.Select(policy => Cell(policy.Phases[index]))]);
        }

        var whole = Output.Table("policy", "mean", "99th percentile", "loss", "sent", "damaged", "doubled");
        foreach (var row in result.Policies)
        {
            var loss = Figure(row.Sent > 0 ? row.Loss : null, "0.00%");
            string[] counts = [$"{row.Sent}", $"{row.Damaged}", $"{row.Doubled}"];
            whole.AddRow([row.Policy, Delay(row.MeanMs), Delay(row.P99Ms), loss, .. counts]);
        }

        console.WriteLine("Mean / 99th percentile of one-way delay in ms, and loss, in each phase:");
        console.Write(phases);
        console.WriteLine($"{(result.Interrupted ? "Until the stop" : "The whole run")}, measured by the receiving application:");
        console.Write(whole);
    }

    private static string Cell(PolicyResult.PhaseResult phase) =>
        phase.Sent == 0 ? "-" : $"{Figure(phase.MeanMs, "0.0")} / {Figure(phase.P99Ms, "0"),3} {phase.Loss,6:0.00%}";
}
