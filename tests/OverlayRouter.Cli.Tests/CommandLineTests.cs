namespace OverlayRouter.Cli.Tests;

public sealed class CommandLineTests
{
    [Theory]
    [InlineData("", "See 'overlay-router --help'")]
    [InlineData("", "use one of: run, check, status")]
    [InlineData("chek -c a.yaml", "'chek' is not a command; did you mean 'check'?")]
    [InlineData("check", "See 'overlay-router check --help'")]
    [InlineData("check -c", "'-c'")]
    [InlineData("check -c a.yaml --jsno", "'--jsno'")]
    [InlineData("check -c @a.yaml", "@a.yaml: cannot read the file")]
    public async Task Bad_usage_exits_2_and_writes_only_to_standard_error(string line, string message) =>
        (await Outcome.OfAsync(line.Split(' ', StringSplitOptions.RemoveEmptyEntries))).Failed(2, message);

    [Fact]
    public async Task Help_is_a_result() => Assert.Contains("--config", (await Outcome.OfAsync("check", "--help")).Result());

    [Fact]
    public async Task A_key_given_as_an_argument_is_not_repeated()
    {
        var key = (await Outcome.OfAsync("keygen")).Result().Trim();

        var outcome = await Outcome.OfAsync("pubkey", key);

        outcome.Failed(2, "looks like a key");
        Assert.DoesNotContain(key[..10], outcome.Error);
    }
}
