using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Lab.Tests.SavedFiles;

public sealed class SavedScenarioTests : SavedFileTests
{
    protected override string Clean => """
        links:
          - name: zürich
            delay: 40ms
            trace: side
        tunnels:
          - name: lte
            path: [zürich]
            metered: true
        """;

    protected override string CleanSide => "1\n2\n3";

    private protected override (Duration, bool, string, object) Expected =>
        (Duration.FromMilliseconds(40), true, "zürich", DataRate.FromMegabitsPerSecond(12));

    private protected override Loaded<object> Load(string path)
    {
        var (scenario, errors) = ScenarioFile.Load(path, needsAddresses: false);
        return scenario is { Underlay.Links: [var link], Tunnels: [var tunnel] }
            ? new((link.Forward.Delay, tunnel.IsMetered, link.Name, (object)link.NominalRate), errors)
            : new(null, errors);
    }
}
