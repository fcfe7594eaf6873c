using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Tests;

namespace OverlayRouter.Lab.Tests.Scenarios;

public sealed class NamedScenariosTests
{
    public static TheoryData<string> Names => [.. NamedScenarios.Names];

    [Theory]
    [MemberData(nameof(Names))]
    public void Each_loads_and_has_traffic(string name)
    {
        var isRecorded = name.StartsWith("lte", StringComparison.Ordinal);
        var traces = isRecorded ? Path.GetDirectoryName(TestData.Find("traces/Verizon-LTE-short.up")) : null;

        var loaded = NamedScenarios.Load(name, traces);

        Assert.Empty(loaded.Errors);
        Assert.NotEmpty(loaded.Value!.Sources);
    }

    [Theory]
    [InlineData("spil", null, "shared, spill, spill-slack")]
    [InlineData("lte-3", null, "add --traces")]
    [InlineData("lte-3", "absent", "cannot read absent/Verizon-LTE-short.up")]
    public void A_refusal_says_what_to_do(string name, string? traces, string message) =>
        Assert.Contains(message, NamedScenarios.Load(name, traces).Errors[0].ToString());
}
