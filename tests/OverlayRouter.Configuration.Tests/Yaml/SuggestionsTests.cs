using CsCheck;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Tests.Yaml;

public sealed class SuggestionsTests
{
    private static readonly string[] Known = ["listen", "policy", "delay_target", "public_key"];

    [Fact]
    public void One_slip_of_the_finger_is_traced_back() =>
        Gen.Select(Gen.OneOfConst(Known), Gen.Int[0, 5], Gen.Int[0, 1], Gen.String[Gen.Char['a', 'z'], 0, 1]).Sample(
            (word, at, removed, typed) => Suggestions.Nearest(word.Remove(at, removed).Insert(at, typed), Known) == word);

    [Theory]
    [InlineData("DelayTarget", "did you mean 'delay_target'?")]
    [InlineData("delay", "did you mean 'delay_target'?")]
    [InlineData("bandwidth", "use one of: listen, policy, delay_target, public_key")]
    public void The_remedy_names_the_nearest_word_or_else_all(string word, string remedy) =>
        Assert.Equal(remedy, Suggestions.Remedy(word, Known));
}
