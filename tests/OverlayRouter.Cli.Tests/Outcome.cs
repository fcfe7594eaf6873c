using System.Text;

namespace OverlayRouter.Cli.Tests;

/// <summary>What a user sees of one command, which is run in this process.</summary>
internal sealed record Outcome(int Status, string Output, string Error)
{
    public static Task<Outcome> OfAsync(params string[] args) => WithInputAsync("", args);

    public static async Task<Outcome> WithInputAsync(string input, params string[] args)
    {
        using var stream = new MemoryStream(Encoding.UTF8.GetBytes(input));
        using StringWriter output = new(), error = new();
        var status = await CommandLine.RunAsync(args, stream, output, error);
        return new Outcome(status, output.ToString(), error.ToString());
    }

    /// <summary>The output of a command that must have succeeded without a word on standard error.</summary>
    public string Result()
    {
        Assert.Equal((0, ""), (Status, Error));
        return Output;
    }

    public void Failed(int status, string message)
    {
        Assert.Contains(message, Error);
        Assert.Equal((status, ""), (Status, Output));
    }
}
