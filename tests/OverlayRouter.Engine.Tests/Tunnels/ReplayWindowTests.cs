using CsCheck;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Tests.Tunnels;

public sealed class ReplayWindowTests
{
    private static readonly Gen<long> Steps =
        Gen.OneOf(Gen.Long[-70, 70], Gen.Long[-9000, 9000], Gen.OneOfConst(-8128L, -8127, 8192, 1L << 33));

    [Fact]
    public void It_agrees_with_a_set_of_everything_seen() =>
        Steps.Array[1, 300].Sample(steps =>
        {
            var (window, seen, highest) = (new ReplayWindow(), new HashSet<long>(), -1L);
            foreach (var sequence in steps.Select(step => Math.Max(0, highest + step)))
            {
                Assert.Equal(highest - sequence < ReplayWindow.Size && seen.Add(sequence), window.TryAccept(sequence));
                highest = Math.Max(highest, sequence);
            }
        });
}
