namespace OverlayRouter.Lab.Tests.Commands;

public sealed class LabCommandLineTests
{
    [Theory]
    [InlineData("", "Required command")]
    [InlineData("emulate", "Required argument")]
    [InlineData("emulate absent.yaml", "absent.yaml: cannot read the file")]
    public async Task Bad_usage_exits_2_and_prints_no_result(string arguments, string message)
    {
        var (status, output, error) = await LabProgram.RunAsync(arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries));

        Assert.Equal((2, ""), (status, output));
        Assert.Contains(message, error);
    }
}
