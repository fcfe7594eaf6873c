namespace OverlayRouter.Lab.Tests.Commands;

public sealed class LabCommandLineTests
{
    [Theory]
    [InlineData("", "Required command")]
    [InlineData("emulate", "Required argument")]
    [InlineData("emulate absent.yaml", "absent.yaml: cannot read the file")]
    [InlineData("demo --seconds 0", "from 1 to 3600, not '0'")]
    [InlineData("demo --json --seconds 1.5", "from 1 to 3600, not '1.5'")]
    [InlineData("demo --seconds 3601", "from 1 to 3600")]
    [InlineData("demo --seconds", "Required argument")]
    [InlineData("demo --seconds 1 --seconds 2", "expects a single argument")]
    public async Task Bad_usage_exits_2_and_prints_no_result(string arguments, string message)
    {
        var (status, output, error) = await LabProgram.RunAsync(arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries));

        Assert.Equal((2, ""), (status, output));
        Assert.Contains(message, error);
    }
}
