using CsCheck;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Tests.Yaml;

public sealed class YamlFileTests
{
    [Theory]
    [InlineData("name: zürich")]
    [InlineData("---\r\nname:\t'zürich' # a comment\r\n...\r\n")]
    [InlineData("{\"name\": \"z\\u00fcrich\"}")]
    [InlineData("other: &city zürich\nname: *city")]
    [InlineData("name: !!str zürich\n---\n")]
    public void Spellings_of_one_document_read_alike(string text) => Assert.Equal("zürich", Parse(text).Accepted());

    [Theory]
    [InlineData("", null, "the file is empty")]
    [InlineData("# nothing\n", null, "the file is empty")]
    [InlineData("- name", 1, "expected keys and values, but found a list")]
    [InlineData("name: a\n---\nname: b", 3, "a second YAML document")]
    [InlineData("name: a\nother: 1\nname: {b: [c]}", 3, "'name' is already given on line 1")]
    [InlineData("nmae: a", 1, "did you mean 'name'?")]
    [InlineData("name:", 1, "has no value")]
    [InlineData("name: [a]", 1, "expected a single value")]
    [InlineData("name: zu\u0308rich", 1, "an accent that is stored apart")]
    [InlineData("name: a\nother:\n\tkey: b", 3, "indent with plain spaces")]
    [InlineData("name: a\nother:\n  b: 1\n\tc: 2", 4, "indent with plain spaces")]
    [InlineData("other: a\nname:\u00A0b\nlast: c", 2, "no-break space")]
    [InlineData("name:\u00A0a\nother: b", 1, "no-break space")]
    [InlineData("```yaml\nname: a\n```", 1, "Markdown")]
    [InlineData("name: a\nother: [::]:7400", 2, "in quotes")]
    [InlineData("name: a\nother: [[::]:7400]", 2, "in quotes")]
    [InlineData("name: a\n<<: {other: 1}", 2, "merge keys are not read")]
    [InlineData("name: !env HOST", 1, "'!env' is a YAML tag")]
    [InlineData("name: a\nother: &loop [*loop]", 2, "refers to no complete value")]
    public void A_slip_is_named_with_its_line(string text, int? line, string expected) =>
        Parse(text).OnlyError().Says(line, expected);

    [Fact]
    public void Aliases_cannot_multiply_without_limit()
    {
        var levels = Enumerable.Range(1, 40).Select(i => $"- &a{i} [*a{i - 1}, *a{i - 1}]\n");

        Parse($"other:\n- &a0 x\n{string.Concat(levels)}").OnlyError().Says("use fewer aliases");
    }

    [Theory]
    [InlineData("other: ")]
    [InlineData("other: 1\nother: ")]
    public void Nesting_is_limited(string start) =>
        Assert.Contains(Parse(start + new string('[', 100_000)).Errors, error => error.Message.Contains("nested more than"));

    [Fact]
    public void Errors_past_the_limit_are_counted()
    {
        var unknown = Enumerable.Range(0, ErrorList.MaxErrors + 5).Select(i => $"k{i}: 1\n");

        var errors = Parse($"name: a\n{string.Concat(unknown)}").Errors;

        Assert.Equal(ErrorList.MaxErrors + 1, errors.Count);
        errors[^1].Says("5 more errors");
    }

    [Fact]
    public void Any_text_gives_a_value_or_errors_that_fit_on_one_line_each() =>
        Gen.OneOfConst("name", "a", ": ", ":", "- ", "\n", "\r", " ", "\t", "[", "]", "{", "}", ",", "&a ", "*a", "!", "!!", "? ",
                "|", ">", "'", "\"", "\\", "\\x", "\\U", "FFFFFFFF", "#", "%", "%YAML 1.", "%TAG ", "---", "...", "\u001B", "😀")
            .Array[0, 16]
            .Select(parts => string.Concat(parts))
            .Sample(
                text =>
                {
                    var loaded = Parse(text);

                    Assert.Equal(loaded.IsValid, loaded.Errors.Count == 0);
                    Assert.DoesNotContain(string.Concat(loaded.Errors), char.IsControl);
                },
                iter: 10_000);

    private static Loaded<string> Parse(string text) =>
        YamlFile.Parse(text, "file.yaml", root => root.AsMapping("name", "other")?.Required("name")?.AsName());
}
