using System.Text;
using CsCheck;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Tests.Yaml;

public sealed class TextFileTests
{
    [Fact]
    public void Every_unicode_encoding_is_read_with_or_without_its_mark() => Gen.Select(
            Gen.OneOfConst("utf-8", "utf-16", "utf-16BE", "utf-32", "utf-32BE"),
            Gen.OneOfConst("", "\uFEFF"),
            Gen.OneOfConst("a", "\r\n", "ü", "Ā", "東", "😀").Array[0, 8].Select(parts => $"#{string.Concat(parts)}"))
        .Sample((encoding, mark, original) =>
        {
            using var stream = new MemoryStream(Encoding.GetEncoding(encoding).GetBytes(mark + original));

            Assert.True(TextFile.TryRead(stream, 100, out var text, out _));
            Assert.Equal(original, text);
        });

    [Fact]
    public void A_legacy_code_page_is_refused_at_its_line_rather_than_guessed()
    {
        using var stream = new MemoryStream(Encoding.Latin1.GetBytes("a: 1\nb: zürich\n"));

        Assert.False(TextFile.TryRead(stream, 100, out _, out var failure));
        Assert.Equal(new("it is not UTF-8 text", "save it as UTF-8", 2), failure);
    }

    [Theory]
    [InlineData(5000, true)]
    [InlineData(5001, false)]
    public void The_size_limit_is_inclusive(int size, bool accepted)
    {
        using var stream = new MemoryStream(Encoding.ASCII.GetBytes(new string('a', size)));

        Assert.Equal(accepted, TextFile.TryRead(stream, 5000, out _, out _));
    }

    [Fact]
    public void A_file_without_an_end_is_given_up()
    {
        Assert.False(TextFile.TryRead("/dev/zero", YamlFile.MaxBytes, out _, out var failure));
        Assert.Contains("larger than", failure.Cause);
    }
}
