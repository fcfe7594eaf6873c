using CsCheck;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Tests.Yaml;

public sealed class QuantitiesTests
{
    [Theory]
    [InlineData("40ms")]
    [InlineData("40 ms")]
    [InlineData("40\u00A0ms")]
    [InlineData("40MS")]
    [InlineData(".04s")]
    [InlineData("40000µs")]
    public void A_duration_has_many_spellings(string text) =>
        Assert.Equal(Duration.FromMilliseconds(40), Quantities.ParseDuration(text));

    [Theory]
    [InlineData("40")]
    [InlineData("ms")]
    [InlineData("-40ms")]
    [InlineData("40m")]
    [InlineData("1,500ms")]
    [InlineData("1s500ms")]
    [InlineData("99999999999999999999h")]
    public void A_doubtful_duration_is_not_guessed(string text) => Assert.Null(Quantities.ParseDuration(text));

    [Fact]
    public void A_printed_duration_reads_back() => Gen.Long[0, 100_000_000].Select(Duration.FromMicroseconds)
        .Sample(duration => Quantities.ParseDuration(duration.ToString()) == duration);

    [Theory]
    [InlineData("8Mbit/s", 1e6)]
    [InlineData("8 Mbps", 1e6)]
    [InlineData("8MB/s", 8e6)]
    [InlineData("8mbps", null)]
    [InlineData("8Mb/s", null)]
    public void Bits_are_never_taken_for_bytes(string text, double? bytesPerSecond) =>
        Assert.Equal(bytesPerSecond, Quantities.ParseDataRate(text)?.BytesPerSecond);

    [Fact]
    public void Sizes_and_percentages_are_scaled()
    {
        Assert.Equal(new DataSize(64_000), Quantities.ParseDataSize("64kB"));
        Assert.Equal(new DataSize(65_536), Quantities.ParseDataSize("64KiB"));
        Assert.Equal(0.005, Quantities.ParsePercentage("0.5%"));
    }
}
