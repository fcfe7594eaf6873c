using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Underlay;
using OverlayRouter.Tests;

namespace OverlayRouter.Lab.Tests.Scenarios;

public sealed class TraceReaderTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_trace_is_read_and_counted_once_for_all_its_links()
    {
        var traces = Read("[a, a, a]").Value!;

        Assert.NotNull(traces[0]);
        Assert.Same(traces[0], traces[2]);
    }

    [Fact]
    public void Reading_stops_at_the_limit_for_all_traces() =>
        Assert.Contains("[1]: the traces together are larger than 6 bytes", Assert.Single(Read("[a, b, absent]").Errors).Message);

    private Loaded<List<LinkTrace?>> Read(string names)
    {
        _folder.Write("a", "1\n2\n");
        _folder.Write("b", "1\n3\n");
        var reader = new TraceReader(_folder.Root, maxTotalLength: 6);
        return YamlFile.Parse(names, "scenario.yaml", root => root.AsList().Select(reader.Read).ToList());
    }
}
