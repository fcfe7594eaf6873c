using System.CommandLine;
using OverlayRouter.Benchmarks.Bulk;
using OverlayRouter.Benchmarks.Loss.Cases;
using OverlayRouter.Benchmarks.Trials;

namespace OverlayRouter.Benchmarks.Loss;

/// <summary>Runs TCP, QUIC and UDP through real daemons, on links that lose packets, police or have no buffer.</summary>
internal sealed class LossCommand : TrialCommand
{
    private const string Summary = "TCP, QUIC and calls on links that lose packets, police or have no buffer. Needs root";

    private readonly Option<string> _direction = Choice("--direction", "Up is from the end that dials", "up", "down", "both");
    private readonly Option<string> _congestion = Choice("--congestion", "Of TCP and QUIC in the overlay", "cubic", "bbr");
    private readonly Option<int> _megabytes = Count("--megabytes", "The size of a QUIC download", usual: 60, most: 1000);
    private readonly Option<bool> _verbose = new("--verbose") { Description = "Print each second's streams and tunnels" };

    private readonly Option<FileInfo[]> _scenarios = new Option<FileInfo[]>("--scenario")
    {
        Description = "Send one stream over this file's links, in place of the usual cases. May be repeated",
        HelpName = "file",
    }.AcceptExistingOnly();

    public LossCommand()
        : base("loss", Summary, [.. LossCases.All.Select(each => each.Name), .. LossCases.Groups], usualSeconds: 20)
    {
        Only.Aliases.Add("--case");
        Array.ForEach<Option>([_direction, _congestion, _scenarios, _megabytes, _verbose], Add);
    }

    protected override async Task<TrialReport> MeasureAsync(ParseResult parsed, TrialSettings settings)
    {
        var (congestion, direction) = (parsed.GetRequiredValue(_congestion), parsed.GetRequiredValue(_direction));
        if (!Kernel.HasCongestionControl(congestion))
        {
            throw new IOException($"This kernel has no {congestion} congestion control: it needs the module tcp_{congestion}.");
        }

        var report = new BulkReport(settings);
        var turns =
            from each in Choose(parsed, report)
            from way in direction == "both" ? ["up", "down"] : new[] { direction }
            select (Case: each, IsDown: way == "down", Name: $"{each.Name}, {way}");
        var runs = await RunEachAsync(report, [.. turns], turn => turn.Name, async (turn, newBed) =>
        {
            var runner = new LossRunner(settings, congestion, newBed)
            {
                IsDown = turn.IsDown,
                DownloadMegabytes = parsed.GetValue(_megabytes),
                Verbose = parsed.GetValue(_verbose) ? text => Console.Write($"{turn.Name}\n{text}") : null,
            };
            var figures = await turn.Case.RunAsync(runner);
            return new BulkResult(turn.Name, runner.Congestion, figures, runner.Runs);
        });
        report.Trials.AddRange(runs.Select(run => run.Result));
        return report;
    }

    private static Option<string> Choice(string name, string description, params string[] values) =>
        new Option<string>(name) { Description = description, DefaultValueFactory = _ => values[0] }.AcceptOnlyFromAmong(values);

    /// <summary>Where there are no recordings, the case that needs them is skipped unless it was asked for by name.</summary>
    private List<LossCase> Choose(ParseResult parsed, TrialReport report)
    {
        List<LossCase> files = [.. (parsed.GetValue(_scenarios) ?? []).Select(ScenarioCase.Load)];
        if (parsed.GetResult(Only) is { Implicit: false })
        {
            var names = parsed.GetRequiredValue(Only);
            var named = LossCases.All.Where(each => names.Contains(each.Name) || names.Contains(each.Name.Split('-')[0]));
            return [.. named, .. files];
        }

        if (files.Count > 0)
        {
            return files;
        }

        List<LossCase> cases = [.. LossCases.All];
        if (RealLinks.Traces is null)
        {
            cases.RemoveAll(each => LossCases.Recorded.Contains(each.Name));
            report.Skipped.Add($"Skipped {string.Join(" and ", LossCases.Recorded)}. {RealLinks.LackOfTraces}");
        }

        return cases;
    }
}
