using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

public sealed class WorkersKeyTests
{
    [Theory]
    [InlineData("", null)]
    [InlineData("workers: auto", null)]
    [InlineData("workers: 1", 1)]
    [InlineData("workers: 64", 64)]
    public void It_is_a_number_or_left_to_the_node(string line, int? workers) => Assert.Equal(workers, Valid(line).Workers);

    [Theory]
    [InlineData("0")]
    [InlineData("65")]
    [InlineData("many")]
    public void A_fault_names_the_range(string value) => OnlyError($"workers: {value}").Says(1, "1 to 64");

    [Fact]
    public void A_wrong_word_is_told_of_the_right_one() => OnlyError("workers: all").Says(1, "or auto");
}
