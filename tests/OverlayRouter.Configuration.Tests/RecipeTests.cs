using System.Text.RegularExpressions;
using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests;

public sealed partial class RecipeTests
{
    [Fact]
    public void Every_flow_of_the_recipes_loads_alone_and_with_the_others()
    {
        using var page = new StreamReader(typeof(RecipeTests).Assembly.GetManifestResourceStream("recipes.md")!);
        var blocks = YamlBlock().Matches(page.ReadToEnd()).Select(match => match.Groups[1].Value).ToList();

        var alone = blocks.Select(block => Valid(TunSection + Hub + block).Flows[0]).ToList();
        var together = Valid($"{TunSection}{Hub}flows:\n{string.Concat(blocks).Replace("flows:\n", "")}").Flows;

        Assert.Equal(["call", "game", "rtp", "srt", "control"], alone.Select(flow => flow.Name));
        Assert.All(alone, flow => Assert.NotNull(flow.Deadline));
        Assert.Equal([.. alone.Select(flow => flow.Name), "default"], together.Select(flow => flow.Name));
    }

    [GeneratedRegex("```yaml\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex YamlBlock();
}
